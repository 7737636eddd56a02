#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/sources.hpp"
#include "io/people/people_file.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// The broad antigen of each split, such as A9 of A23.
using Broads = std::map<std::string, std::string, std::less<>>;

// The table that a model's `antigen_splits` names, if it has the key.
Broads read_broads(const Field& root, Sources& sources);

// One spelling for an antigen at any locus, which the text must name: A2, Cw7, Bw4, DQB1*02:01.
std::optional<std::string> parse_antigen(std::string_view text);

// A typing at a known locus, with an allele as its antigen. A number of three or four digits is an
// allele without its colon, unless it is among the `antigens`.
std::optional<std::string> typed_antigen(std::size_t locus, std::string_view text,
                                         std::span<const std::string> antigens);

// Puts the typings in users' files and the model's antigens on one footing.
//
// A broad antigen cannot be told from its splits. So where one is in use, its splits count as it in
// everybody's mismatches. Unacceptable antigens keep the splits apart wherever the donor's are
// known.
class AntigenNames {
 public:
  AntigenNames(const Labels& labels, Broads broads)
      : known_(labels.antigens), broads_(std::move(broads)) {}

  // From a typing's cell: "2", "02", "A2", "A*02:01", "0201" or "A24(9)". Nothing for a missing
  // one.
  std::optional<std::string> typed(const Table& table, std::size_t row, std::size_t column,
                                   std::size_t locus) const;

  // Shows it a column of typings. Call `settle` after the last.
  void collect(const Table& table, std::size_t column, std::size_t locus);

  // Adds the antigens that the model lacks, with a frequency of 0, and merges splits. `with_drawn`
  // says that the model's own antigens are in use too.
  void settle(Model& model, bool with_drawn, Notes& notes);

  // These three come after `settle`.
  Antigen index_of(std::size_t locus, const std::string& name) const {
    return indexes_[locus].at(name);
  }
  void add_carried(const std::string& name, std::vector<AntigenCode>& codes);
  void add_unacceptable(const std::string& name, bool draws_donors,
                        std::vector<AntigenCode>& codes);

 private:
  bool model_has(std::size_t locus, const std::string& name) const;
  const std::string& counts_as(std::size_t locus, const std::string& name) const;
  void settle_locus(std::size_t locus, Model& model, Notes& notes);
  std::optional<AntigenCode> hla_code(const std::string& name) const;
  AntigenCode own_code(const std::string& name);

  std::array<std::vector<std::string>, locus_count> known_;  // to the model
  Broads broads_;
  bool with_drawn_ = false;
  std::array<std::map<std::string, Location>, locus_count> seen_;  // and where first
  std::array<std::map<std::string, Antigen>, locus_count> indexes_;
  std::map<std::string, AntigenCode> own_codes_;
};

}  // namespace ktm::io
