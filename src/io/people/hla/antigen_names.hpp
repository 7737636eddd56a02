#pragma once

#include <array>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hla/equivalences.hpp"
#include "hla/loci.hpp"
#include "io/people/people_file.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// "A2, A3 and 7 more", for a note.
std::string some_of(const std::set<std::string>& names);

// Numbers the antigens in users' files beside the model's own. What a name counts as depends on the
// name and the model, and never on other rows.
class AntigenNames {
 public:
  explicit AntigenNames(Model& model);

  const Equivalences& equivalences() const { return *model_->hla.equivalences; }
  const Labels& labels() const { return model_->labels; }
  bool model_has(std::size_t locus, const std::string& antigen) const;
  bool model_draws(HlaLocus locus) const;

  // Shows it an antigen that somebody has, and a name in any cell. Call `settle` after the last.
  void add_antigen(std::size_t locus, const std::string& antigen, const Location& where);
  void add_name(const HlaName& name);

  // Adds the antigens that the model lacks to its labels, with a frequency of 0. `beside_drawn`
  // says that people from files meet drawn ones: a split then counts as its broad, if the model
  // draws only that.
  void settle(bool beside_drawn, Notes& notes);

  // After `settle`.
  Antigen index_of(std::size_t locus, const std::string& antigen) const {
    return indexes_[locus].at(antigen);
  }

 private:
  void number_antigens(std::size_t locus, bool beside_drawn, Notes& notes);
  void note_doubts(Notes& notes) const;

  Model* model_;
  std::array<std::vector<std::string>, all_locus_count> drawn_;        // by the model
  std::array<std::map<std::string, Location>, all_locus_count> seen_;  // and where first
  std::array<std::map<std::string, Antigen>, all_locus_count> indexes_;
  std::set<std::string> unknown_alleles_;
};

}  // namespace ktm::io
