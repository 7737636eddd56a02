#pragma once

#include <set>
#include <string>
#include <vector>

#include "io/people/person_columns.hpp"

namespace ktm::io {

// The candidates' unacceptable antigens, from their column and from a table of their own.
class Antibodies {
 public:
  // The table, if any, has the columns `id` and `unacceptable`, and any number of rows for an id.
  Antibodies(const std::vector<const PeopleFile*>& files, const Table* table);

  // Those at which somebody has one.
  std::array<bool, locus_count> loci() const;

  void give(std::size_t file, std::vector<Draft<Candidate>>& candidates, bool draws_donors,
            AntigenNames& names) const;

  // Adds the donors' column `other_antigens`, and notes the antibodies that no donor can show.
  void check_against(const PeopleFile* file, std::vector<Draft<Donor>>& donors, AntigenNames& names,
                     Notes& notes) const;

 private:
  struct Entry {
    std::size_t file = 0;
    std::size_t row = 0;
    std::vector<const std::string*> antigens;  // in distinct_
  };

  void add(std::size_t file, std::size_t person, const Table& table, std::size_t row,
           std::size_t column);

  std::set<std::string> distinct_;
  std::vector<Entry> entries_;
};

}  // namespace ktm::io
