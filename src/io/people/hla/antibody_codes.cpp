#include "io/people/hla/antibody_codes.hpp"

#include <fmt/format.h>

#include "hla/antigen_codes.hpp"

namespace ktm::io {
namespace {

// Calls visit(locus, antigen, name) for each antigen of the labels.
template <typename Visit>
void visit_antigens(const Labels& labels, Visit visit) {
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::vector<std::string>& antigens = antigen_labels(labels, locus);
    for (std::size_t i = 0; i < antigens.size(); ++i) {
      if (const auto name = parse_hla_name(antigens[i]))
        visit(locus, static_cast<Antigen>(i), *name);
    }
  }
}

}  // namespace

AntibodyCodes::AntibodyCodes(std::span<const HlaName> antibodies, const Labels& drawn,
                             const Model& model)
    : equivalences_(model.hla.equivalences.get()) {
  for (const HlaName& name : antibodies) {
    codes_.push_back({named_antibody_code(named_.size())});
    named_.push_back(equivalences_->antibody(name));
  }
  visit_antigens(drawn, [this](std::size_t locus, Antigen antigen, const HlaName& name) {
    for (std::size_t i = 0; i < named_.size(); ++i) {
      if (equivalences_->excludes_drawn(named_[i], name))
        codes_[i].push_back(drawn_antigen_code(locus, antigen));
    }
  });
  if (!model.hla.gives_antibodies()) return;
  visit_antigens(model.labels, [this](std::size_t locus, Antigen antigen, const HlaName& name) {
    drawable_.emplace_back(antigen_code(locus, antigen), equivalences_->antibody(name));
  });
}

const std::vector<AntigenCode>& AntibodyCodes::of_donor(const HlaName& name) {
  const auto [found, is_new] = of_donor_.try_emplace(name);
  std::vector<AntigenCode>& codes = found->second;
  if (!is_new) return codes;
  for (std::size_t i = 0; i < named_.size(); ++i) {
    if (equivalences_->excludes(named_[i], name)) {
      codes.push_back(named_antibody_code(i));
    } else if (equivalences_->coarse_donors() == CoarseDonors::by_table &&
               equivalences_->excludes(named_[i], name, CoarseDonors::excluded)) {
      passed_by_table_.insert(fmt::format("{} for {}", to_string(name), to_string(named_[i].name)));
    }
  }
  for (const auto& [code, antibody] : drawable_) {
    if (equivalences_->excludes(antibody, name)) codes.push_back(code);
  }
  return codes;
}

bool AntibodyCodes::targets(std::size_t antibody, const HlaName& name) const {
  const Equivalences::Antibody& one = named_[antibody];
  // An antibody to one allele of somebody's own antigen is nothing unusual.
  return one.name == name || (!one.name.has_two_fields() && one.targets.contains(name));
}

}  // namespace ktm::io
