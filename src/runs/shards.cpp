#include "runs/shards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/files/sources.hpp"
#include "io/results/result_writer.hpp"
#include "ktm/core/version.hpp"
#include "runs/study_identity.hpp"
#include "runs/unit_file.hpp"

namespace ktm::runs {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_shards_named = 20;

std::string list_of(const std::vector<std::string>& items, std::string_view separator) {
  const std::size_t named = std::min(items.size(), most_shards_named);
  return fmt::format(
      "{}{}", fmt::join(std::span(items).first(named), separator),
      named < items.size() ? fmt::format("{}and {} more", separator, items.size() - named) : "");
}

// A long path loses its start, since the end tells the shards apart.
std::string name_of(const fs::path& path) {
  constexpr std::size_t longest = 110;
  return in_quotes(path.string().size() <= longest ? path.string()
                                                   : ".../" + path.filename().string());
}

// The shards that agree with each other.
struct Family {
  io::ResultHeader header;
  std::size_t count = 0;
  std::map<std::size_t, std::vector<fs::path>> paths;  // by index

  std::optional<std::string> why_not(const io::ResultHeader& other, std::size_t other_count) const {
    if (auto why = mismatch(other, header, Length::same)) return why;
    if (other_count == count) return std::nullopt;
    return fmt::format("another number of shards ({}, not {})", other_count, count);
  }
};

class Census {
 public:
  void add(const fs::path& path, const Heartbeat& heartbeat) {
    if (!io::is_file(path)) return complain(path, "is missing");
    try {
      const Manifest manifest = verify_shard(path, heartbeat);
      if (manifest.shard) return join(path, manifest.header, *manifest.shard);
      complain(path, fmt::format("is from another program version ({}, not {})",
                                 in_quotes(manifest.header.program_version), in_quotes(version())));
    } catch (const Damage& damage) {
      complain(path, fmt::format("is damaged or no shard ({})", damage.what()));
    } catch (const std::system_error& error) {
      complain(path, fmt::format("cannot be read ({})", error.code().message()));
    }
  }

  // The study is the one that most shards are from.
  Family conclude() {
    const auto largest = std::ranges::max_element(
        families_, {}, [](const Family& family) { return family.paths.size(); });
    std::vector<std::string> problems;
    if (largest != families_.end()) {
      complain_of_strangers(*largest);
      problems = gaps_and_repeats(*largest);
    }
    for (const auto& [complaint, names] : complaints_)
      problems.push_back(list_of(names, ", ") + (names.size() > 1 ? " each " : " ") + complaint);
    if (problems.empty() && largest != families_.end()) return std::move(*largest);
    throw UserError(
        fmt::format("cannot merge: {}; give each shard of one study once, and run those "
                    "that are lacking again",
                    problems.empty() ? "there are no shards" : list_of(problems, "; ")));
  }

 private:
  void complain(const fs::path& path, const std::string& complaint) {
    complaints_[complaint].push_back(name_of(path));
  }

  void join(const fs::path& path, const io::ResultHeader& header, Shard shard) {
    auto family = std::ranges::find_if(
        families_, [&](const Family& known) { return !known.why_not(header, shard.count); });
    if (family == families_.end()) family = families_.insert(family, {header, shard.count});
    family->paths[shard.index].push_back(path);
  }

  void complain_of_strangers(const Family& study) {
    for (const Family& family : families_) {
      const auto why = study.why_not(family.header, family.count);
      if (!why) continue;
      for (const auto& [index, paths] : family.paths) {
        for (const fs::path& path : paths) complain(path, "is from " + *why);
      }
    }
  }

  static std::vector<std::string> gaps_and_repeats(const Family& study) {
    std::vector<std::string> problems;
    std::vector<std::size_t> missing;
    for (std::size_t index = 0; index < study.count; ++index) {
      if (!study.paths.contains(index)) missing.push_back(index);
    }
    if (!missing.empty()) {
      problems.push_back(fmt::format("shard{} {} of {} {} missing", missing.size() > 1 ? "s" : "",
                                     format_ranges(missing), study.count,
                                     missing.size() > 1 ? "are" : "is"));
    }
    std::vector<std::string> repeats;
    for (const auto& [index, paths] : study.paths) {
      if (paths.size() == 1) continue;
      std::vector<std::string> names;
      std::ranges::transform(paths, std::back_inserter(names), name_of);
      repeats.push_back(fmt::format("shard {} is repeated ({})", index, list_of(names, ", ")));
    }
    if (!repeats.empty()) problems.push_back(list_of(repeats, "; "));
    return problems;
  }

  std::vector<Family> families_;
  std::map<std::string, std::vector<std::string>> complaints_;
};

}  // namespace

void write_shard(const fs::path& path, const Manifest& manifest,
                 const std::function<io::StoredUnit(Unit)>& unit_at) {
  UnitFileWriter writer(path, {manifest.header, manifest.shard});
  for (std::size_t number = manifest.first(); number < manifest.end(); ++number)
    writer.append(encode(unit_at(manifest.header.unit_at(number))));
}

Manifest verify_shard(const fs::path& path, const Heartbeat& heartbeat) {
  UnitFileReader reader(path);
  const Manifest& manifest = reader.manifest();
  if (manifest.header.program_version != version()) return manifest;
  if (!manifest.shard) throw Damage("it is the journal of an unfinished run");
  for (std::size_t number = manifest.first(); number < manifest.end(); ++number) {
    const auto bytes = reader.next();
    if (!bytes) throw Damage("it is cut short");
    if (decode_unit_key(*bytes) != manifest.header.unit_at(number))
      throw Damage("its units are out of order");
    heartbeat();
  }
  if (reader.next()) throw Damage("it goes on past its end");
  return manifest;
}

ShardSet::ShardSet(std::span<const fs::path> paths, const Heartbeat& heartbeat) {
  Census census;
  for (const fs::path& path : paths) census.add(path, heartbeat);
  Family study = census.conclude();
  header_ = std::move(study.header);
  for (const auto& [index, copies] : study.paths) paths_.push_back(copies.front());
}

void ShardSet::merge(const fs::path& path, const Heartbeat& heartbeat) const {
  std::optional<UnitFileReader> reader;
  std::size_t opened = 0;
  io::write_result(path, header_, {}, [&](Unit unit) {
    heartbeat();
    try {
      std::optional<std::string> bytes = reader ? reader->next() : std::nullopt;
      while (!bytes && opened < paths_.size()) {
        reader.emplace(paths_[opened++]);
        if (mismatch(reader->manifest().header, header_, Length::same))
          throw Damage("it is of another study now");
        bytes = reader->next();
      }
      if (!bytes || decode_unit_key(*bytes) != unit) throw Damage("it lacks a unit now");
      return decode_unit(*bytes);
    } catch (const Damage& damage) {
      throw UserError(
          {paths_[opened - 1].string()},
          fmt::format("this shard changed during the merge ({}); merge again", damage.what()));
    }
  });
}

std::string format_ranges(std::span<const std::size_t> numbers) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    ranges.push_back(first == last ? std::to_string(numbers[first])
                                   : fmt::format("{}-{}", numbers[first], numbers[last]));
  }
  return fmt::format("{}", fmt::join(ranges, ","));
}

}  // namespace ktm::runs
