#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "ktm/policy/policy.hpp"
#include "model/variables.hpp"

namespace ktm {

// What the results call the phase of a transplant under OfferModel::has_last_resort.
inline constexpr std::string_view last_resort_phase = "last_resort";

// A phase's expressions, which read the policy's variables. Threads share it.
struct CompiledPhase {
  InputSet reads() const;

  Phase source;
  std::optional<Predictor> for_donors;
  std::optional<Predictor> when;
  std::optional<Predictor> order;
  std::optional<Predictor> ends_after;
  std::optional<Predictor> refusals_per_centre;
  std::optional<Predictor> accept;
  std::optional<Predictor> centre_accept;
};

// The policy's phases, or the one that a policy without any has.
std::vector<Phase> phases_of(const Policy& policy);

// Every expression of a phase.
std::vector<expr::Source> expressions_of(const Phase& phase);

// Throws UserError, also for a phase that can never begin.
std::vector<CompiledPhase> compile_phases(const Policy& policy, const Model& model,
                                          const Predictor::Variables& variables);

}  // namespace ktm
