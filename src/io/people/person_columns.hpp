#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "engine/replay.hpp"
#include "io/people/people_needs.hpp"

namespace ktm::io {

// A person whose details are still being gathered.
template <typename Person>
struct Draft : Recorded<Person> {
  Details details;
};

// The moment at which a candidate's column `age` holds.
enum class AgeAt : std::uint8_t { entry, listing };  // the entry is the start, or a later listing

// Reads the columns of a file of people, one fact at a time. Ids, HLA and histories are not its
// job.
class PersonColumns {
 public:
  PersonColumns(const PeopleFile& file, Needs needs, Model& model)
      : file_(&file), table_(&file.table()), needs_(std::move(needs)), model_(&model) {}

  const Needs& needs() const { return needs_; }

  std::vector<Draft<Candidate>> candidates(const StartDate& start, AgeAt age_at,
                                           Notes& notes) const;
  // Without a start, their times are not read.
  std::vector<Draft<Donor>> donors(const StartDate* start, Notes& notes) const;

 private:
  std::optional<std::size_t> column(const std::string& name, std::string_view fact) const;
  bool is_gap(std::size_t row, std::optional<std::size_t> column, std::string_view fact) const;
  std::optional<Place> coordinates(std::size_t row, std::optional<std::size_t> latitude,
                                   std::optional<std::size_t> longitude) const;
  const Site& site_named(std::size_t row, std::size_t column) const;

  template <typename Person>
  std::vector<Draft<Person>> read_common(Notes& notes) const;
  template <typename Person>
  void read_groups(std::vector<Draft<Person>>& people) const;
  void read_listings(std::vector<Draft<Candidate>>& people, const StartDate& start,
                     Notes& notes) const;
  void read_births(std::vector<Draft<Candidate>>& people, const StartDate& start, AgeAt age_at,
                   Notes& notes) const;
  void read_sensitization(std::vector<Draft<Candidate>>& people, Notes& notes) const;
  void read_medical(std::vector<Draft<Candidate>>& people, Notes& notes) const;
  void read_centres(std::vector<Draft<Candidate>>& people) const;
  void read_places(std::vector<Draft<Donor>>& people, Notes& notes) const;

  const PeopleFile* file_;
  const Table* table_;
  Needs needs_;
  Model* model_;
};

}  // namespace ktm::io
