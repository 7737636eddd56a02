#include "policy/compiled_phase.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/text.hpp"
#include "expr/syntax.hpp"

namespace ktm {
namespace {

using OptionalSource = std::optional<expr::Source>;

bool reads_a_name(const expr::Syntax& syntax) {
  return (syntax.kind == expr::Syntax::Kind::name && !parse_truth(syntax.text)) ||
         std::ranges::any_of(syntax.arguments, reads_a_name);
}

// The value of an expression that reads nothing. A parameter or a definition does not count as
// fixed, since a scenario may use one to turn a phase off.
std::optional<double> fixed_value(const OptionalSource& source) {
  if (!source || reads_a_name(expr::parse(*source))) return std::nullopt;
  expr::Graph graph;
  const expr::NodeId node = expr::compile_number(*source, {}, graph);
  return expr::evaluate(graph, {&node, 1}, {})[node];
}

CompiledPhase compile_phase(const Phase& phase, const Model& model,
                            const Predictor::Variables& variables) {
  const auto regression = [&](const LinearPredictor& source, expr::Dependencies known) {
    return source.empty() ? std::nullopt
                          : std::make_optional<Predictor>(source, model, known, variables);
  };
  const auto expression = [&](const OptionalSource& source, expr::Dependencies known) {
    return source ? regression({Factor{*source, {{"", 1}}}}, known) : std::nullopt;
  };
  if (model.centres.empty() &&
      (phase.refusals_per_centre || !phase.centre_accept_log_odds.empty())) {
    throw UserError(phase.where,
                    fmt::format("the phase {} has a rule for centres, and the model has none; give "
                                "it 'candidates.centres', or remove the rule",
                                in_quotes(phase.name)));
  }
  return {phase,
          expression(phase.for_donors, depends::donor),
          expression(phase.when, depends::pair),
          expression(phase.order, depends::pair),
          expression(phase.ends_after, depends::donor | depends::luck),
          expression(phase.refusals_per_centre, depends::donor | depends::luck),
          regression(phase.accept_log_odds, depends::pair | depends::offer),
          regression(phase.centre_accept_log_odds, depends::pair | depends::offer)};
}

// Whether the earlier phase is open to every donor and candidate that the later one is open to.
bool covers(const Phase& earlier, const Phase& later, std::size_t tiers) {
  const auto is_as_wide = [](const OptionalSource& first, const OptionalSource& second) {
    return !first || fixed_value(first).value_or(0) != 0 ||
           (second && trimmed(first->text) == trimmed(second->text));
  };
  return earlier.both_kidneys == later.both_kidneys &&
         earlier.last_tier.value_or(tiers - 1) >= later.last_tier.value_or(tiers - 1) &&
         is_as_wide(earlier.for_donors, later.for_donors) && is_as_wide(earlier.when, later.when);
}

void require_beginning(const Phase& phase, std::span<const Phase> before, const Policy& policy,
                       const Model& model) {
  const auto refuse_if = [&](bool never, std::string_view why) {
    if (!never) return;
    throw UserError(phase.where, fmt::format("the phase {} can never begin, because {}",
                                             in_quotes(phase.name), why));
  };
  refuse_if(fixed_value(phase.for_donors) == 0.0,
            "its 'for_donors' holds for no donor; correct that, or remove the phase");
  refuse_if(fixed_value(phase.when) == 0.0,
            "its 'when' holds for nobody; correct that, or remove the phase");
  refuse_if(fixed_value(phase.ends_after).value_or(1) <= 0,
            "it ends after no refusals; raise its 'ends_after', or remove the phase");
  const std::optional<int> given_up =
      phase.both_kidneys ? model.offers.dual.unused_after : model.offers.unused_after;
  for (const Phase& earlier : before) {
    if (!covers(earlier, phase, policy.tiers.size())) continue;
    const std::string name = in_quotes(earlier.name);
    refuse_if(!earlier.ends_after,
              fmt::format("{} has asked all of its candidates by then; limit {} with 'ends_after', "
                          "'through_tier', 'when' or 'for_donors'",
                          name, name));
    refuse_if(given_up && fixed_value(earlier.ends_after).value_or(0) >= *given_up,
              fmt::format("the model gives a kidney up after {} refusals, and {} lasts that long; "
                          "lower its 'ends_after', or raise the model's 'unused_after'",
                          given_up.value_or(0), name));
  }
}

}  // namespace

InputSet CompiledPhase::reads() const {
  InputSet inputs;
  for (const std::optional<Predictor>* predictor :
       {&for_donors, &when, &order, &ends_after, &refusals_per_centre, &accept, &centre_accept}) {
    if (predictor->has_value()) inputs |= (*predictor)->reads();
  }
  return inputs;
}

std::vector<Phase> phases_of(const Policy& policy) {
  return policy.phases.empty() ? std::vector<Phase>(1) : policy.phases;
}

std::vector<expr::Source> expressions_of(const Phase& phase) {
  std::vector<expr::Source> sources;
  for (const OptionalSource& source :
       {phase.for_donors, phase.when, phase.order, phase.ends_after, phase.refusals_per_centre}) {
    if (source) sources.push_back(*source);
  }
  for (const LinearPredictor& log_odds : {phase.accept_log_odds, phase.centre_accept_log_odds}) {
    for (const Factor& factor : log_odds) sources.push_back(factor.variable);
  }
  return sources;
}

std::vector<CompiledPhase> compile_phases(const Policy& policy, const Model& model,
                                          const Predictor::Variables& variables) {
  std::vector<CompiledPhase> phases;
  const std::vector<Phase> sources = phases_of(policy);
  for (std::size_t i = 0; i < sources.size(); ++i) {
    phases.push_back(compile_phase(sources[i], model, variables));
    require_beginning(sources[i], std::span(sources).first(i), policy, model);
  }
  return phases;
}

}  // namespace ktm
