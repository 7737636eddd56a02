#include "analysis/survival/cohort.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <utility>

namespace ktm::analysis {
namespace {

using Keyed = std::vector<std::pair<double, std::uint32_t>>;

// Counts how many of the ranks added so far lie below a rank (Fenwick 1994).
class RankCounts {
 public:
  explicit RankCounts(std::size_t ranks) : sums_(ranks + 1) {}

  void add(std::size_t rank) {
    for (std::size_t i = rank + 1; i < sums_.size(); i += i & -i) ++sums_[i];
  }
  std::uint64_t below(std::size_t rank) const {
    std::uint64_t count = 0;
    for (std::size_t i = rank; i > 0; i -= i & -i) count += sums_[i];
    return count;
  }

 private:
  std::vector<std::uint32_t> sums_;
};

// Equal values share a rank.
std::vector<std::uint32_t> ranks_of(std::span<const double> values) {
  Keyed sorted;
  for (std::uint32_t row = 0; row < values.size(); ++row) sorted.emplace_back(values[row], row);
  std::sort(sorted.begin(), sorted.end());
  std::vector<std::uint32_t> ranks(values.size());
  for (std::uint32_t i = 1; i < sorted.size(); ++i) {
    const bool tied = sorted[i].first == sorted[i - 1].first;
    ranks[sorted[i].second] = tied ? ranks[sorted[i - 1].second] : i;
  }
  return ranks;
}

template <typename Value>
std::vector<Value> take_last(std::vector<Value>& values, std::size_t count) {
  std::vector<Value> last(values.end() - static_cast<std::ptrdiff_t>(count), values.end());
  values.resize(values.size() - count);
  return last;
}

}  // namespace

std::size_t Cohort::events() const { return std::ranges::count_if(follow_up, &FollowUp::event); }

std::vector<Term> Cohort::terms() const {
  std::vector<Term> found;
  for (std::size_t i = 0; i < covariates.size(); ++i) {
    const Covariate& covariate = covariates[i];
    if (covariate.kind == Covariate::Kind::slope) found.push_back({covariate.name, i});
    for (std::size_t level = 0; level < covariate.levels.size(); ++level) {
      if (level != covariate.reference)
        found.push_back({covariate.name + "=" + covariate.levels[level].label, i, level});
    }
  }
  return found;
}

std::vector<double> Cohort::index(std::span<const double> coefficients) const {
  std::vector<double> sums(size());
  const std::vector<Term> all = terms();
  for (std::size_t i = 0; i < all.size(); ++i) {
    for (std::size_t row = 0; row < sums.size(); ++row)
      sums[row] += coefficients[i] * value(all[i], row);
  }
  return sums;
}

Cohort Cohort::split_off(std::size_t count) {
  Cohort last{take_last(follow_up, count), {}, where};
  for (Covariate& own : covariates) {
    last.covariates.push_back(
        {own.name, own.kind, take_last(own.values, count), own.levels, own.reference});
  }
  return last;
}

std::vector<std::uint32_t> latest_first(std::span<const FollowUp> follow_up) {
  Keyed sorted;
  for (std::uint32_t row = 0; row < follow_up.size(); ++row)
    sorted.emplace_back(-follow_up[row].time, row);
  std::sort(sorted.begin(), sorted.end());
  std::vector<std::uint32_t> rows;
  for (const auto& entry : sorted) rows.push_back(entry.second);
  return rows;
}

double concordance(std::span<const FollowUp> follow_up, std::span<const double> index) {
  const std::vector<std::uint32_t> order = latest_first(follow_up);
  const std::vector<std::uint32_t> ranks = ranks_of(index);
  RankCounts outlasting(ranks.size());
  std::uint64_t pairs = 0;
  std::uint64_t half_points = 0;
  std::vector<std::uint32_t> events;  // the ranks of those at one time
  for (std::size_t i = 0; i < order.size();) {
    // Whoever is censored at an event's time outlasts it. Two events at one time make no pair.
    events.clear();
    const double time = follow_up[order[i]].time;
    for (; i < order.size() && follow_up[order[i]].time == time; ++i) {
      const std::uint32_t rank = ranks[order[i]];
      follow_up[order[i]].event ? events.push_back(rank) : outlasting.add(rank);
    }
    pairs += events.size() * (i - events.size());
    for (const std::uint32_t rank : events)
      half_points += outlasting.below(rank) + outlasting.below(rank + 1);
    for (const std::uint32_t rank : events) outlasting.add(rank);
  }
  return pairs == 0 ? undefined : static_cast<double>(half_points) / static_cast<double>(2 * pairs);
}

double chi_squared_p(double statistic, std::size_t degrees) {
  if (degrees == 0) return undefined;
  return boost::math::gamma_q(static_cast<double>(degrees) / 2, std::max(statistic, 0.0) / 2);
}

}  // namespace ktm::analysis
