#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "runs/unit_file.hpp"

namespace ktm::runs {

// The finished units of an unfinished study, in a folder. Each run appends to a file of its own,
// and changes no other, so neither a crash nor a second run can spoil what is there.
class Journal final : public Checkpoint {
 public:
  static bool is_in(const std::filesystem::path& folder);
  static void remove_from(const std::filesystem::path& folder);

  // Takes up what earlier runs left. Throws UserError if that is of another study.
  Journal(std::filesystem::path folder, Manifest manifest);

  bool has(Unit unit) const override;
  Replicate load(Unit unit) const override;
  void save(const Replicate& replicate) override { store(pack_(replicate)); }
  void flush() override;

  io::StoredUnit stored(Unit unit) const;
  void store(const io::StoredUnit& unit);

  const Manifest& manifest() const { return manifest_; }
  std::size_t size() const;
  std::size_t replicates_reached() const;  // at any point

  // These remove the files of this run, or of all the runs that it took up as well.
  void discard_own();
  void discard();

 private:
  struct Place {
    std::size_t file = 0;
    std::uint64_t offset = 0;  // 0 for a unit that is missing
  };

  void take_up(const std::filesystem::path& path);
  void note(Unit unit, Place place);

  std::filesystem::path folder_;
  Manifest manifest_;
  io::UnitPacker pack_;
  mutable std::mutex mutex_;
  std::vector<std::filesystem::path> files_;  // this run's is the last
  std::vector<std::vector<Place>> places_;    // by point, then replicate
  std::size_t size_ = 0;
  std::optional<UnitFileWriter> writer_;
  mutable std::map<std::size_t, UnitFileReader> readers_;
};

}  // namespace ktm::runs
