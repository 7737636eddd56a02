#include "runs/durable_run.hpp"

#include <fmt/format.h>

#include <chrono>

#include "io/results/finished_study.hpp"
#include "io/results/result_writer.hpp"
#include "runs/interrupts.hpp"
#include "runs/output.hpp"
#include "runs/shards.hpp"
#include "runs/study_identity.hpp"

namespace ktm::runs {
namespace {

namespace fs = std::filesystem;

Manifest make_way(const WorkFolder& folder, Manifest manifest, Earlier earlier) {
  if (earlier == Earlier::overwrite) {
    Journal::remove_from(folder.path());
    manifest.overwrites = true;
  } else if (earlier == Earlier::refuse) {
    if (Journal::is_in(folder.path())) {
      throw UserError({folder.output().string()},
                      "a run for this file was left unfinished; add --resume to finish it, or "
                      "--force to start again");
    }
    refuse_if_taken(folder.output());
  }
  return manifest;
}

[[noreturn]] void refuse_to_resume(const fs::path& output, const std::string& cause) {
  throw UserError({output.string()},
                  fmt::format("cannot resume, because this file {}; give -o another name, or "
                              "overwrite it with --force in place of --resume",
                              cause));
}

}  // namespace

DurableRun::DurableRun(const WorkFolder& folder, Manifest manifest, Earlier earlier)
    : folder_(&folder), journal_(folder.path(), make_way(folder, std::move(manifest), earlier)) {
  if (io::is_taken(folder.output()) && !journal_.manifest().overwrites) examine_finished_file();
}

void DurableRun::examine_finished_file() {
  const fs::path& output = folder_->output();
  const Manifest& wanted = journal_.manifest();
  Manifest found;
  try {
    found = wanted.shard ? verify_shard(output, throw_if_interrupted)
                         : Manifest{io::read_identity(output)};
  } catch (const Damage& damage) {
    refuse_to_resume(output, fmt::format("is damaged or no shard ({})", damage.what()));
  }
  if (const auto why = mismatch(found, wanted)) refuse_to_resume(output, "is from " + *why);
  finished_replicates_ = found.header.replicates;
  if (finished_replicates_ > wanted.header.replicates) {
    refuse_to_resume(output, fmt::format("holds {} replicates, more than the {} asked for",
                                         finished_replicates_, wanted.header.replicates));
  }
  is_finished_ = !mismatch(found.header, wanted.header, Length::same);
}

std::size_t DurableRun::units_kept() const {
  const Manifest& manifest = journal_.manifest();
  if (is_finished_ && manifest.shard) return manifest.end() - manifest.first();
  return std::max(journal_.size(), finished_replicates_ * manifest.header.sweep.labels.size());
}

void DurableRun::finish(const Study& study, const RunOptions& options) {
  if (is_finished_) return tidy();
  const auto start = std::chrono::steady_clock::now();
  try {
    complete(study, options);
  } catch (const UserError&) {
    // The study will be changed, and a moment's work is not worth standing in its way.
    constexpr std::chrono::seconds moment(5);
    if (std::chrono::steady_clock::now() - start < moment) journal_.discard_own();
    throw;
  } catch (const Interrupted& interruption) {
    throw Interrupted(with_mend(interruption.what()));
  } catch (const std::runtime_error& failure) {
    throw std::runtime_error(with_mend(failure.what()));
  }
}

void DurableRun::complete(const Study& study, const RunOptions& options) {
  const fs::path& output = folder_->output();
  const Manifest& manifest = journal_.manifest();
  if (finished_replicates_ > 0) {
    try {
      io::read_units(output, manifest.header, [this](const io::StoredUnit& stored) {
        throw_if_interrupted();
        if (!journal_.has(stored.unit)) journal_.store(stored);
      });
    } catch (const UserError&) {
      journal_.discard_own();  // nothing from a damaged file is to be trusted
      throw;
    }
  }
  const Outcome outcome = study.complete(options, journal_, manifest.shard.value_or(Shard{}));
  if (outcome.replicates < finished_replicates_) {
    journal_.discard_own();
    refuse_to_resume(output, fmt::format("holds {} replicates, and the stopping rule is met at {}",
                                         finished_replicates_, outcome.replicates));
  }
  publish(
      *folder_, manifest.overwrites || finished_replicates_ > 0,
      [&](const fs::path& path) { write(path, outcome); }, [this] { tidy(); });
}

void DurableRun::write(const fs::path& path, const Outcome& outcome) const {
  const auto unit_at = [this](Unit unit) {
    throw_if_interrupted();
    return journal_.stored(unit);
  };
  if (journal_.manifest().shard) return write_shard(path, journal_.manifest(), unit_at);
  io::ResultHeader header = journal_.manifest().header;
  header.replicates = outcome.replicates;
  io::write_result(path, header, outcome, unit_at);
}

void DurableRun::tidy() {
  if (!note_on_surplus()) journal_.discard();
}

std::optional<std::string> DurableRun::note_on_surplus() const {
  const std::size_t reached = journal_.replicates_reached();
  if (reached <= journal_.manifest().header.replicates) return std::nullopt;
  return fmt::format(
      "{} is kept, because it holds more replicates; use them with --resume --replicates {} or "
      "more, or delete it.",
      in_quotes(folder_->path().string()), reached);
}

std::string DurableRun::with_mend(const std::string& failure) {
  if (journal_.size() == 0) {
    journal_.discard();
    return failure;
  }
  return fmt::format("{}; the finished work is kept: run the same command with --resume -o {}",
                     failure, in_quotes(folder_->output().string()));
}

}  // namespace ktm::runs
