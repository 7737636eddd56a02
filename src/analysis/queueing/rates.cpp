#include "ktm/analysis/rates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "analysis/scope.hpp"
#include "model/areas.hpp"
#include "model/predictors.hpp"
#include "model/states/hazard.hpp"
#include "numerics/numerics.hpp"

namespace ktm::analysis {
namespace {

double mean_hazard(const HazardSteps& steps, const AgeBand& band) {
  double mean = 0;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const double from = step == 0 ? -forever : steps[step].from_years;
    const double to = step + 1 == steps.size() ? forever : steps[step + 1].from_years;
    if (band.from == band.to && from <= band.from && band.from < to) {
      return steps[step].rate_per_year;
    }
    const double overlap = std::min(to, band.to) - std::max(from, band.from);
    if (overlap > 0) mean += steps[step].rate_per_year * (overlap / (band.to - band.from));
  }
  return mean;
}

// For each cell, the sum over the sexes of its share of everybody times value(sex, race).
template <typename Value>
ByRaceAndType sum_by_cell(const Labels& labels, const Demography& demography, Value value) {
  const Stratified<double> strata = stratum_shares(labels, demography);
  ByRaceAndType sums(labels.races.size());
  for (std::size_t sex = 0; sex < labels.sexes.size(); ++sex) {
    for (std::size_t race = 0; race < sums.size(); ++race) {
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        sums[race][type] +=
            strata(sex, race) * demography.blood_type(sex, race)[type] * value(sex, race);
      }
    }
  }
  return sums;
}

// The races whose death rates on the list, over both sexes and all ages, pass the test.
template <typename Test>
std::vector<std::string> races_where(const Model& model, Test test) {
  std::vector<std::string> races;
  for (std::size_t race = 0; race < model.labels.races.size(); ++race) {
    double lowest = forever;
    double highest = 0;
    for (std::size_t sex = 0; sex < model.labels.sexes.size(); ++sex) {
      for (const HazardStep& step : model.waitlist_death_rate(sex, race)) {
        lowest = std::min(lowest, step.rate_per_year);
        highest = std::max(highest, step.rate_per_year);
      }
    }
    if (test(lowest, highest)) races.push_back(model.labels.races[race]);
  }
  return races;
}

// The ways in which the first in line may not get a kidney.
std::vector<std::string> lost_offers(const Model& model) {
  const OfferModel& offers = model.offers;
  std::vector<std::string> ways;
  if (offers.forced_at != 1) {
    if (offers.accept < 1 || !offers.accept_log_odds.empty())
      ways.emplace_back("refused offers (offers.accept)");
    if (offers.crossmatch_sensitized > 0 || offers.crossmatch_unsensitized > 0)
      ways.emplace_back("positive crossmatches (offers.crossmatch)");
  }
  if (offers.unused_after && !ways.empty())
    ways.emplace_back("kidneys that are given up after many refusals (offers.unused_after)");
  if (!offers.centre_refusal_log_odds.empty())
    ways.emplace_back("centres that refuse a donor (offers.centre_refusal)");
  if (!offers.centre_accept_log_odds.empty())
    ways.emplace_back("centres that decide at their first candidate (offers.centre_accept)");
  if (offers.dual.are_possible())
    ways.emplace_back("that both kidneys may go to one candidate (offers.dual)");
  return ways;
}

}  // namespace

Rates rates_of(const Model& model) {
  const Demography& candidates = model.candidates.demography;
  const auto times = [](double rate) { return [rate](std::size_t, std::size_t) { return rate; }; };
  const auto death_rate = [&](std::size_t sex, std::size_t race) {
    double mean = 0;
    HazardSteps at_listing = model.waitlist_death_rate(sex, race);
    const double first_band = at_listing.empty() ? 0 : at_listing.front().from_years_in_state;
    std::erase_if(at_listing,
                  [&](const HazardStep& step) { return step.from_years_in_state != first_band; });
    for (const AgeBand& band : candidates.age(sex, race))
      mean += band.share * mean_hazard(at_listing, band);
    return mean;
  };
  Rates rates{model.labels.races,
              sum_by_cell(model.labels, candidates, times(model.candidates.per_year)),
              sum_by_cell(model.labels, model.donors.demography,
                          times(model.donors.per_year * model.donors.kidneys)),
              sum_by_cell(model.labels, candidates, death_rate),
              model.candidates.arrivals,
              model.donors.a2_share,
              model.donors.a2b_share,
              model.population,
              model.offers.suitability};
  const ByRaceAndType shares = sum_by_cell(model.labels, candidates, times(1));
  for (std::size_t race = 0; race < shares.size(); ++race) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      if (shares[race][type] > 0) rates.death_rate[race][type] /= shares[race][type];
    }
  }
  return rates;
}

std::vector<std::string> ignored_by(const Scope& scope, const Model& model) {
  std::vector<std::string> ignored;
  const auto name_if = [&](bool present, const std::string& what) {
    if (present) ignored.push_back("the formulas ignore " + what);
  };
  name_if(!scope.classes && model.donors.kidneys != 1,
          "that kidneys come in pairs (donors.kidneys): they count both, but one at a time");
  name_if(!scope.classes && model.graft.relist > 0, "relisting after a graft fails (graft.relist)");
  name_if(!scope.classes && model.candidates.trend != 0,
          "the growth in arrivals (candidates.trend)");
  for (const std::string& part : lost_offers(model)) name_if(true, part);
  name_if(has_tables_by_area(model), "how tables differ by area: they take all areas together");
  name_if(!model.removals.empty(), "removals from the list (waitlist.removals)");
  name_if(goes_by_time_in_state(model.waitlist_death_rate),
          "how death rates change with the wait (waitlist.death_rate): they take those at listing");
  name_if(!model.graft.not_relisted_to.empty(),
          "what follows a failed graft off the list (graft.not_relisted_to)");
  name_if(scope.classes && !model.transplant.traits.empty(),
          "how transplants vary (transplant.traits): they take each trait at its median luck");
  name_if(scope.classes && !model.transplant.cost.empty(),
          "the cost of transplants, which is an expression (costs.transplant)");
  name_if(model.inactivity.has_value(),
          "that inactive candidates get no offers (waitlist.inactive)");
  for (const ModelPredictor& one : predictors_of(model)) {
    name_if(!one.effect.empty() && has_effect(one.predictor, model),
            fmt::format("{} ({})", one.effect, one.key));
  }
  name_if(model.sharing.has_value(), "kidneys that go to or come from the nation (sharing)");
  name_if(!scope.suitability && !model.offers.suitability.empty(),
          "unsuitable donors (offers.suitability)");
  name_if(!scope.renewal_arrivals && model.candidates.arrivals.kind != Interarrival::Kind::poisson,
          "that arrivals are not Poisson (candidates.arrivals)");
  if (scope.classes) {
    name_if(
        model.candidates.initial > 0 && has_effect(model.candidates.initial_years_waiting, model),
        "that the first list has aged since listing (candidates.initial_years_waiting)");
    name_if(model.candidates.initial > 0 && model.initial_mix != nullptr,
            "that the first list is unlike new listings (candidates.initial_mix)");
    name_if(prognosis_reads_wait(model),
            "how the wait changes a graft's prognosis (graft.prognostic_index): they take it at "
            "listing");
  } else if (scope.deaths) {
    const auto varied = races_where(model, [](double low, double high) { return low < high; });
    name_if(!varied.empty(),
            fmt::format("how death rates vary with age or sex (waitlist.death_rate) among these "
                        "races: {}. They take one rate for each, its mean at the age of listing",
                        fmt::join(varied, ", ")));
  } else {
    const auto dying = races_where(model, [](double, double high) { return high > 0; });
    name_if(!dying.empty(), "deaths on the list (waitlist.death_rate)");
  }
  return ignored;
}

}  // namespace ktm::analysis
