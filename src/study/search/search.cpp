#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "numerics/latin_hypercube.hpp"
#include "study/search/response_surface.hpp"
#include "study/search/search_round.hpp"

namespace ktm {
namespace {

// The half-width of the region that a round tries, as a share of each range.
double radius_in(std::size_t round) {
  return std::max(0.35 * std::pow(0.85, static_cast<double>(round) - 1), 0.04);
}
constexpr double scouting_radius = 0.25;

// The search aims this many of the final standard errors inside each limit, so that the fresh
// replicates can show it to be met. The finalists bracket that.
constexpr double aimed_margin = 4;

// To a ten-thousandth of the range or finer, so that the value reads well in a file.
double value_at(const Search::Range& range, double share) {
  const double width = range.most - range.least;
  const int decimals = std::max(4 - static_cast<int>(std::floor(std::log10(width))), 0);
  const std::string text = fmt::format("{:.{}f}", range.least + share * width, decimals);
  return std::clamp(parse_number(text).value(), range.least, range.most) + 0;
}

bool all_defined(const std::vector<double>& values) {
  return std::ranges::none_of(values, [](double value) { return std::isnan(value); });
}

// By cell, over the rounds that have it.
std::vector<double> mean_over(const std::vector<std::vector<double>>& rounds) {
  std::vector<double> means;
  for (std::size_t cell = 0; cell < rounds.front().size(); ++cell) {
    std::vector<double> values;
    for (const std::vector<double>& round : rounds) values.push_back(round[cell]);
    means.push_back(estimate(values).mean);
  }
  return means;
}

class Searcher {
 public:
  Searcher(const Search& search, const RunOptions& options)
      : search_(&search), options_(&options), result_{search.goals} {
    const Scenario scenario = search.scenario_with({});
    seed_ = scenario.seed;
    final_replicates_ = scenario.replicates;
    check_goals(search.goals, Study(scenario).layout());
    // It shows which groups a gap must take in, even if every trial starves one.
    named_.push_back(search.goals.baseline);
    for (const Constraint& constraint : constraints()) {
      if (constraint.policy && std::ranges::count(named_, *constraint.policy) == 0)
        named_.push_back(*constraint.policy);
    }
    named_means_.resize(named_.size());
    noise_.resize(constraints().size());
  }

  Shortlist run() {
    Position centre = start();
    for (std::size_t round = 1; round <= search_->rounds; ++round) centre = refine(round, centre);
    choose_finalists(centre);
    return std::move(result_);
  }

 private:
  std::vector<Constraint>& constraints() { return result_.goals.constraints; }

  Search::Values values_at(const Position& position) const {
    Search::Values values;
    for (const Search::Range& range : search_->ranges)
      values.push_back(value_at(range, position[values.size()]));
    return values;
  }

  std::vector<Position> fill(const Region& region, std::size_t round, std::size_t count) const {
    std::vector<Position> positions(count);
    for (std::size_t axis = 0; axis < region.centre.size(); ++axis) {
      const std::vector<double> shares = latin_hypercube(round_seed(seed_, round), axis, count);
      for (std::size_t i = 0; i < count; ++i)
        positions[i].push_back(std::lerp(region.least(axis), region.most(axis), shares[i]));
    }
    return positions;
  }

  Results simulate(std::size_t round, const std::vector<Position>& positions) {
    std::vector<Search::Values> trials;
    for (const Position& position : positions) trials.push_back(values_at(position));
    RunOptions options = *options_;
    if (options.progress) {
      // The start is two rounds long.
      options.progress = [this, round](double done) {
        const double before = round == 0 ? done : static_cast<double>(round + 1);
        options_->progress((before + done) / static_cast<double>(search_->rounds + 2));
      };
    }
    result_.trials += trials.size();
    return run_round(*search_, round, named_, trials, options);
  }

  std::optional<std::size_t> place_of(const std::optional<std::string>& policy) const {
    if (!policy) return std::nullopt;
    return std::ranges::find(named_, *policy) - named_.begin();
  }

  // Fixes a gap's groups, so that all policies are measured over the same ones.
  void settle(Figure& figure, std::optional<std::size_t> reference, const Results& results) {
    if (!figure.is_gap() || !figure.between.empty()) return;
    std::vector<MetricColumn> cells;
    const Cost cost(figure, results.layout, cells);
    std::vector<Sample> samples = samples_of(results, cells);
    if (reference) samples = {samples[*reference]};
    std::vector<std::string> usual;
    std::vector<std::string> rare;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      const bool present = std::ranges::any_of(samples, [&](const Sample& sample) {
        return sample.share_defined(cell) >= usual_presence;
      });
      (present ? usual : rare).push_back(cost.levels()[cell]);
    }
    if (usual.size() < 2) {
      throw UserError(
          figure.where,
          fmt::format("the {} needs two groups that have this metric in most "
                      "replicates; choose another dimension, or a larger or longer study",
                      figure.name()));
    }
    if (rare.empty()) return;
    result_.notes.push_back(fmt::format("the {} leaves out {}, where it is often undefined",
                                        figure.name(), fmt::join(rare, ", ")));
    figure.between = std::move(usual);
    figure.left_out = std::move(rare);
  }

  // Returns the means of each trial.
  std::vector<std::vector<double>> record(std::size_t round, const std::vector<Position>& positions,
                                          const Results& results) {
    const std::vector<Sample> samples = samples_of(results, costs_->cells);
    const std::span<const Sample> trials(&samples[named_.size()], positions.size());
    for (std::size_t i = 0; i < named_.size(); ++i) named_means_[i].push_back(samples[i].means());
    for (std::size_t k = 0; k < constraints().size(); ++k) {
      const auto reference = place_of(constraints()[k].policy);
      std::vector<double> spreads;
      for (const Sample& trial : trials)
        spreads.push_back(
            costs_->constraints[k].spread(trial, reference ? &samples[*reference] : nullptr));
      std::erase_if(spreads, [](double spread) { return std::isnan(spread); });
      if (spreads.empty()) continue;
      std::ranges::sort(spreads);
      noise_[k] = spreads[spreads.size() / 2];
      if (noise_[k] > 0) constraints()[k].spread = noise_[k];
    }
    std::vector<std::vector<double>> means;
    for (const Sample& trial : trials) {
      if (all_defined(trial.means()))
        seen_.push_back({positions[means.size()], round, trial.means()});
      means.push_back(trial.means());
    }
    return means;
  }

  // Tries the whole space, and the policy's own values. Returns the best.
  Position start() {
    const std::size_t axes = search_->ranges.size();
    std::vector<Position> positions = fill({Position(axes, 0.5), 0.5}, 0, 2 * search_->trials - 1);
    Position& given = positions.emplace_back();
    for (const Search::Range& range : search_->ranges)
      given.push_back(
          std::clamp((range.given - range.least) / (range.most - range.least), 0.0, 1.0));
    const Results results = simulate(0, positions);
    settle(result_.goals.objective, std::nullopt, results);
    for (Constraint& constraint : constraints())
      settle(constraint.figure, place_of(constraint.policy), results);
    costs_.emplace(result_.goals, results.layout);
    record(0, positions, results);
    require_figures();
    const Observation best = best_seen(seen_, bounds(-aimed_margin * final_error()));
    anchor_ = best.position;
    anchor_means_.push_back(best.means);
    return anchor_;
  }

  void require_figures() {
    const std::vector<Bound> limits = bounds(0);
    for (std::size_t k = 0; k < limits.size(); ++k) {
      if (!std::isnan(limits[k].limit)) continue;
      throw UserError(constraints()[k].figure.where,
                      fmt::format("{} is undefined under {} in most replicates, so it sets no "
                                  "limit; choose other groups, or a larger or longer study",
                                  in_quotes(constraints()[k].figure.name()),
                                  in_quotes(*constraints()[k].policy)));
    }
    if (!seen_.empty()) return;
    throw UserError(
        result_.goals.objective.where,
        "in every trial, the objective or a constraint is undefined in most replicates; "
        "see which with 'ktm run' and 'ktm summary', and choose other metrics or groups");
  }

  // Tries a region on new draws, and returns the best point of the surface fitted there.
  Position refine(std::size_t round, const Position& centre) {
    std::vector<Position> positions{anchor_, centre};
    if (!constraints().empty()) {
      // One trial a round goes to the far reaches of the frontier.
      constexpr std::size_t stretches = 3;
      positions.push_back(
          scout(static_cast<double>(stretches - (round - 1) % stretches) / stretches));
    }
    const Region region{centre, radius_in(round)};
    std::ranges::move(fill(region, round, search_->trials - positions.size()),
                      std::back_inserter(positions));
    const auto means = record(round, positions, simulate(round, positions));
    anchor_means_.push_back(means[0]);
    const double slack = -aimed_margin * final_error();
    // The surface knows nothing of where the figures are undefined, so step back from there.
    if (!all_defined(means[1])) return best_seen(levelled(), bounds(slack)).position;
    return step(region, slack);
  }

  // In spreads.
  double final_error() const { return 1 / std::sqrt(static_cast<double>(final_replicates_)); }

  // The limits, widened by some spreads.
  std::vector<Bound> bounds(double slack) {
    std::vector<Bound> found;
    for (const Constraint& constraint : constraints()) {
      const std::size_t k = found.size();
      const Cost& cost = costs_->constraints[k];
      double limit =
          cost.sign() * constraint.limit + slack * (slack < 0 ? noise_[k] : constraint.spread);
      if (const auto place = place_of(constraint.policy))
        limit += cost.of(mean_over(named_means_[*place]));
      found.push_back({&cost, limit, constraint.spread});
    }
    return found;
  }

  // Every round has draws of its own, so that no luck is built on. One trial, the anchor, is run in
  // all of them, and shows how lucky each was.
  std::vector<Observation> levelled() const {
    const std::vector<double> usual = mean_over(anchor_means_);
    std::vector<Observation> observations = seen_;
    for (Observation& seen : observations) {
      for (std::size_t cell = 0; cell < usual.size(); ++cell) {
        const double luck = anchor_means_[seen.round][cell] - usual[cell];
        if (!std::isnan(luck)) seen.means[cell] -= luck;
      }
    }
    return observations;
  }

  Observation best_seen(const std::vector<Observation>& observations,
                        const std::vector<Bound>& limits) const {
    return *std::ranges::min_element(observations, {}, [&](const Observation& seen) {
      double misses = 0;
      for (const Bound& bound : limits)
        misses += std::pow(std::max(bound.excess(seen.means), 0.0), 2);
      return std::pair{misses, costs_->objective.of(seen.means)};
    });
  }

  Position step(const Region& region, double slack) {
    return ResponseSurface(levelled(), region).best(costs_->objective, bounds(slack));
  }

  // A point of the frontier, this share of the way from the limits to where the objective is best.
  Position scout(double share) {
    const std::vector<Observation> observations = levelled();
    const Observation boldest = best_seen(observations, {});
    double reach = 0;
    for (const Bound& bound : bounds(0)) reach = std::max(reach, bound.excess(boldest.means));
    const double slack = share * reach;
    return step({best_seen(observations, bounds(slack)).position, scouting_radius}, slack);
  }

  // The most promising come first, and the list is cut to its length.
  void choose_finalists(const Position& centre) {
    std::vector<Position> positions{centre};
    const Region region{centre, radius_in(search_->rounds)};
    const double error = final_error();
    if (!constraints().empty()) {
      for (const double margin : {0.0, 2 * aimed_margin})
        positions.push_back(step(region, -margin * error));
    }
    positions.push_back(best_seen(levelled(), bounds(-aimed_margin * error)).position);
    if (!constraints().empty()) {
      positions.push_back(step(region, -aimed_margin / 2 * error));
      const std::size_t scouts = std::max(search_->finalists, positions.size()) - positions.size();
      // Closer together near the limits, where the frontier bends most.
      for (std::size_t i = 1; i <= scouts; ++i)
        positions.push_back(
            scout(std::pow(static_cast<double>(i) / static_cast<double>(scouts), 2)));
    }
    for (const Position& position : positions) {
      const Search::Values values = values_at(position);
      if (result_.finalists.size() < search_->finalists &&
          std::ranges::count(result_.finalists, values) == 0)
        result_.finalists.push_back(values);
    }
  }

  const Search* search_;
  const RunOptions* options_;
  Shortlist result_;
  std::uint64_t seed_ = 0;
  std::size_t final_replicates_ = 0;
  std::optional<Costs> costs_;
  std::vector<double> noise_;       // by constraint: its spread, even if that is 0
  std::vector<std::string> named_;  // the baseline, and the policies that set limits
  std::vector<std::vector<std::vector<double>>> named_means_;  // by policy, round, then cell
  Position anchor_;
  std::vector<std::vector<double>> anchor_means_;  // by round, then cell
  std::vector<Observation> seen_;
};

}  // namespace

Shortlist search_policies(const Search& search, const RunOptions& options) {
  return Searcher(search, options).run();
}

}  // namespace ktm
