#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hla/typing.hpp"
#include "io/people/hla/antigen_names.hpp"
#include "io/people/person_columns.hpp"

namespace ktm::io {

// The typings in one file of people: from two columns at each locus, from `gl_string`, and from the
// donors' `other_antigens`. Each distinct cell is read once.
class TypingColumns {
 public:
  // What one cell says at one locus.
  struct Part {
    std::vector<HlaName> names;         // every expressed one that the person may have
    std::vector<std::string> antigens;  // that they count as having; none if they are not typed
    std::vector<HlaLocus> loci;         // of all its names, null alleles included
    bool is_ambiguous = false;
    bool is_untested = false;
  };

  // `for_crossmatch` says that all of a donor's typing matters, whatever expressions read. Throws
  // UserError.
  TypingColumns(const PeopleFile& file, const Needs& needs, bool for_crossmatch,
                AntigenNames& names, Notes& notes);

  const PeopleFile& file() const { return *file_; }

  // Whether the model draws everybody's antigens at A, B or DR.
  bool lacks_a_locus() const { return lacks_a_locus_; }

  const std::vector<Part>& parts() const { return parts_; }
  // Replaces `indexes` by those of all the parts of a row.
  void parts_of(std::size_t row, std::vector<std::uint32_t>& indexes) const;

  // After AntigenNames::settle.
  template <typename Person>
  void fill(std::vector<Draft<Person>>& people, const AntigenNames& names) const;

 private:
  using PartPair = std::array<std::uint32_t, 2>;  // the part 0 is empty
  // The parts of a cell that may have any loci. The last has all those beyond the five.
  using PartList = std::array<std::uint32_t, all_locus_count + 1>;

  std::uint32_t add_part(const Typing& typing, std::size_t locus);
  std::uint32_t read_locus_cell(std::size_t row, std::size_t column, std::size_t locus);
  PartList read_list_cell(std::size_t row, std::size_t column, bool is_whole_typing);
  void read_locus_columns(std::size_t locus, bool is_required);
  std::vector<PartList> read_list_column(std::string_view name, bool is_whole_typing);
  PartPair typing_at(std::size_t row, std::size_t locus) const;
  void check_locus(std::size_t locus, const Needs& needs);
  void note_doubts(Notes& notes) const;

  const PeopleFile* file_;
  AntigenNames* names_;
  std::vector<Part> parts_ = std::vector<Part>(1);
  std::array<bool, all_locus_count> is_read_{};
  bool lacks_a_locus_ = false;

  // By row, or empty without the columns.
  std::array<std::vector<PartPair>, all_locus_count> by_locus_;
  std::vector<PartList> gl_strings_;
  std::vector<PartList> other_antigens_;
};

}  // namespace ktm::io
