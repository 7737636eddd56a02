#include "runs/journal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "runs/study_identity.hpp"
#include "runs/work_folder.hpp"

namespace ktm::runs {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view journal_extension = ".journal";
constexpr std::size_t most_open_files = 64;

}  // namespace

bool Journal::is_in(const fs::path& folder) {
  return !entries_with(folder, journal_extension).empty();
}

void Journal::remove_from(const fs::path& folder) {
  for (const fs::path& path : entries_with(folder, journal_extension)) fs::remove(path);
}

Journal::Journal(fs::path folder, Manifest manifest)
    : folder_(std::move(folder)),
      manifest_(std::move(manifest)),
      pack_(manifest_.header),
      places_(manifest_.header.sweep.labels.size()) {
  for (const fs::path& path : entries_with(folder_, journal_extension)) take_up(path);
  std::random_device random;
  files_.push_back(folder_ / fmt::format("{:08x}{:08x}{}", random(), random(), journal_extension));
}

void Journal::take_up(const fs::path& path) {
  files_.push_back(path);
  try {
    UnitFileReader reader(path);
    if (const auto why = mismatch(reader.manifest(), manifest_)) {
      throw UserError({folder_.string()},
                      fmt::format("this unfinished run is from {}; resume it as it was started, "
                                  "give -o another name, or start again with --force",
                                  *why));
    }
    manifest_.overwrites = manifest_.overwrites || reader.manifest().overwrites;
    for (std::uint64_t offset = reader.place(); const auto bytes = reader.next();
         offset = reader.place()) {
      note(decode_unit_key(*bytes), {files_.size() - 1, offset});
    }
  } catch (const Damage&) {
    return;  // a crash tore the end of it, and those units are run again
  }
}

void Journal::note(Unit unit, Place place) {
  std::vector<Place>& places = places_.at(unit.point);
  if (unit.replicate >= places.size()) places.resize(unit.replicate + 1);
  if (places[unit.replicate].offset == 0) ++size_;
  places[unit.replicate] = place;
}

bool Journal::has(Unit unit) const {
  const std::lock_guard lock(mutex_);
  const std::vector<Place>& places = places_.at(unit.point);
  return unit.replicate < places.size() && places[unit.replicate].offset != 0;
}

Replicate Journal::load(Unit unit) const {
  io::StoredUnit found = stored(unit);
  Replicate replicate{.index = unit.replicate, .warmup_years = found.warmup_years};
  replicate.point = unit.point;
  for (io::StoredRun& run : found.runs)
    replicate.runs.push_back({std::move(run.metrics), std::move(run.series)});
  return replicate;
}

io::StoredUnit Journal::stored(Unit unit) const {
  const std::lock_guard lock(mutex_);
  const Place place = places_.at(unit.point).at(unit.replicate);
  if (readers_.size() > most_open_files) readers_.clear();
  try {
    UnitFileReader& reader = readers_.try_emplace(place.file, files_[place.file]).first->second;
    reader.seek(place.offset);
    if (const auto bytes = reader.next()) return decode_unit(*bytes);
    throw Damage("it is cut short");
  } catch (const Damage& damage) {
    throw std::runtime_error(fmt::format("{} was damaged during the run ({})",
                                         in_quotes(files_[place.file].string()), damage.what()));
  }
}

void Journal::store(const io::StoredUnit& unit) {
  const std::string bytes = encode(unit);
  const std::lock_guard lock(mutex_);
  if (!writer_) writer_.emplace(files_.back(), manifest_);
  note(unit.unit, {files_.size() - 1, writer_->append(bytes)});
}

void Journal::flush() {
  std::unique_lock lock(mutex_);
  if (!writer_) return;
  const UnitFileWriter& writer = *writer_;
  lock.unlock();  // the other threads need not wait for the disk
  writer.sync();
}

std::size_t Journal::size() const {
  const std::lock_guard lock(mutex_);
  return size_;
}

std::size_t Journal::replicates_reached() const {
  const std::lock_guard lock(mutex_);
  std::size_t most = 0;
  for (const std::vector<Place>& places : places_) most = std::max(most, places.size());
  return most;
}

void Journal::discard_own() {
  const std::lock_guard lock(mutex_);
  writer_.reset();
  readers_.clear();
  std::error_code ignored;
  fs::remove(files_.back(), ignored);
}

void Journal::discard() {
  discard_own();
  std::error_code ignored;
  for (const fs::path& path : files_) fs::remove(path, ignored);
}

}  // namespace ktm::runs
