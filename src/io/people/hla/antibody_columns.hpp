#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "io/people/hla/antigen_names.hpp"

namespace ktm::io {

// The candidates' unacceptable antigens, from their column and from a table of their own.
class AntibodyColumns {
 public:
  // One cell. A candidate may have several.
  struct Entry {
    std::size_t file = 0;
    std::size_t row = 0;
    std::vector<std::uint16_t> antibodies;  // indexes into names()
  };

  // The table, if any, has the columns `id` and `unacceptable`, and any number of rows for an id.
  // Throws UserError.
  AntibodyColumns(const std::vector<const PeopleFile*>& files, const Table* table,
                  AntigenNames& names);

  const std::vector<HlaName>& names() const { return names_; }  // each once
  const std::vector<Entry>& entries() const { return entries_; }

  // Those of A, B and DR at which somebody has one.
  std::array<bool, locus_count> loci() const;

 private:
  void add(std::size_t file, std::size_t person, const Table& table, std::size_t row,
           std::size_t column);

  AntigenNames* antigens_;
  std::vector<HlaName> names_;
  std::map<HlaName, std::uint16_t> indexes_;
  std::vector<Entry> entries_;
};

}  // namespace ktm::io
