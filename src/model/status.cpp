#include "model/status.hpp"

#include "core/text.hpp"

namespace ktm {

std::optional<std::size_t> cpra_index(const Labels& labels) {
  return find_label(labels.candidate_traits, cpra_trait);
}

void set_cpra(const Labels& labels, Candidate& candidate, double cpra) {
  candidate.sensitized = cpra > sensitized_above_cpra;
  const auto trait = cpra_index(labels);
  if (!trait) return;
  auto details = std::make_shared<Details>(*candidate.details);
  details->traits.at(*trait) = cpra;
  candidate.details = std::move(details);
}

void apply_change(const Labels& labels, StatusChange change, Candidate& candidate) {
  using Kind = StatusChange::Kind;
  if (change.kind == Kind::cpra) set_cpra(labels, candidate, change.cpra);
  if (change.kind == Kind::inactive) candidate.active = false;
  // Whoever was really transplanted was fit for it.
  if (change.kind == Kind::active || change.kind == Kind::transplant) candidate.active = true;
}

}  // namespace ktm
