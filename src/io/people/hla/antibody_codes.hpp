#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "hla/equivalences.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// Turns the names in files into the codes that a match run compares. See hla/antigen_codes.hpp.
class AntibodyCodes {
 public:
  // `drawn` has the model's labels as they were before any file added to them.
  AntibodyCodes(std::span<const HlaName> antibodies, const Labels& drawn, const Model& model);

  // A candidate's codes for one of the antibodies. The first is its own.
  const std::vector<AntigenCode>& of_antibody(std::size_t index) const { return codes_[index]; }

  // A donor's codes for one name of their typing.
  const std::vector<AntigenCode>& of_donor(const HlaName& name);

  // Whether the antibody is to this very name, and not merely to something that it may be.
  bool targets(std::size_t antibody, const HlaName& name) const;

  // The donors' names that an antibody might have excluded, had the table not decided otherwise.
  const std::set<std::string>& passed_by_table() const { return passed_by_table_; }

 private:
  const Equivalences* equivalences_;
  std::vector<Equivalences::Antibody> named_;
  std::vector<std::vector<AntigenCode>> codes_;
  // The antibodies that the model may give somebody during a study.
  std::vector<std::pair<AntigenCode, Equivalences::Antibody>> drawable_;
  std::map<HlaName, std::vector<AntigenCode>> of_donor_;
  std::set<std::string> passed_by_table_;
};

}  // namespace ktm::io
