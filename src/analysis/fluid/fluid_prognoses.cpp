#include "analysis/fluid/fluid_prognoses.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <span>

#include "model/occasions.hpp"
#include "model/population.hpp"

namespace ktm::analysis {
namespace {

constexpr std::size_t usual_grades = 3;
constexpr std::size_t pairs_per_class = 512;
constexpr std::size_t most_indexes = 12;

// The sample's people are drawn at month 0.
class Sample {
 public:
  explicit Sample(const Model& model);

  std::size_t grades() const { return grades_; }

  // Of the donors of a grade, each with a candidate of this kind.
  std::vector<double> indexes(std::size_t sex, std::size_t race, double from_age, double years,
                              bool relisted, std::size_t grade);

 private:
  double index_of(const Candidate& candidate, const Donor& donor);
  void sort_donors();

  const Model* model_;
  Predictor index_;
  std::vector<double> scratch_;
  std::vector<Candidate> candidates_;                     // the youngest first
  Stratified<std::vector<const Candidate*>> by_stratum_;  // likewise
  std::vector<Donor> donors_;                             // the best first
  std::size_t grades_ = 1;
};

Sample::Sample(const Model& model)
    : model_(&model), index_(model.graft.prognostic_index, model, depends::prognosis) {
  constexpr PersonId candidate_count = 8192;
  const Population population(model);
  const Random random(0, 0);
  for (PersonId id = 1; id <= candidate_count; ++id) {
    candidates_.push_back(population.candidate(random, id, 0, scratch_));
  }
  for (PersonId id = 1; donors_.size() < usual_grades * pairs_per_class; ++id) {
    donors_.push_back(population.donor(random, id, 0));
  }
  sort_donors();
  std::ranges::stable_sort(candidates_, std::greater{}, &Candidate::born_month);
  by_stratum_ = {model.labels, [&](std::size_t sex, std::size_t race) {
                   std::vector<const Candidate*> own;
                   std::vector<const Candidate*> all;
                   for (const Candidate& candidate : candidates_) {
                     all.push_back(&candidate);
                     if (candidate.sex == sex && candidate.race == race) own.push_back(&candidate);
                   }
                   // Everybody stands in for a group too rare to be drawn.
                   return own.empty() ? all : own;
                 }};
}

double Sample::index_of(const Candidate& candidate, const Donor& donor) {
  return index_(inputs_of_pair(candidate, donor, 0, model_->centres), scratch_);
}

void Sample::sort_donors() {
  constexpr std::size_t judges = 16;
  std::vector<double> sums(donors_.size());
  for (const Donor& donor : donors_) {
    for (const Candidate& judge : std::span(candidates_).first(judges)) {
      sums[donor.id - 1] += index_of(judge, donor);
    }
  }
  std::ranges::stable_sort(donors_, {}, [&](const Donor& donor) { return sums[donor.id - 1]; });
  if (std::ranges::min(sums) < std::ranges::max(sums)) grades_ = usual_grades;
}

// The candidates are the oldest of those listed by the band's end, moved into the band.
std::vector<double> Sample::indexes(std::size_t sex, std::size_t race, double from_age,
                                    double years, bool relisted, std::size_t grade) {
  const std::vector<const Candidate*>& people = by_stratum_(sex, race);
  const auto young_enough = std::ranges::partition_point(
      people, [&](const Candidate* person) { return age_at(*person, 0) < from_age + years; });
  const std::size_t count = std::min(people.size(), pairs_per_class);
  const std::size_t end = std::max<std::size_t>(young_enough - people.begin(), count);
  std::vector<double> values;
  for (std::size_t pair = 0; pair < pairs_per_class; ++pair) {
    // An odd stride keeps the order of age apart from the donors' order.
    const std::size_t turn = pair * 197 % pairs_per_class;
    Candidate candidate = *people[end - 1 - turn % count];
    candidate.sex = static_cast<std::uint8_t>(sex);
    candidate.race = static_cast<std::uint8_t>(race);
    candidate.prior_transplants = relisted ? 1 : 0;
    candidate.arrived_month = relisted ? -1 : 0;
    const double age = from_age + years * (static_cast<double>(turn) + 0.5) / pairs_per_class;
    candidate.born_month = -age * months_per_year;
    values.push_back(index_of(candidate, donors_[grade * pairs_per_class + pair]));
  }
  return values;
}

// The values themselves if they are few, or else even steps between the extremes.
class IndexGrid {
 public:
  void include(const std::vector<double>& values) {
    for (const double value : values) {
      const bool is_inner =
          seen_.size() > most_indexes && value >= *seen_.begin() && value <= *seen_.rbegin();
      if (!is_inner) seen_.insert(value);
    }
  }

  std::vector<double> points() const {
    if (seen_.size() <= most_indexes) return {seen_.begin(), seen_.end()};
    constexpr double usual_step = 0.4;
    const double range = *seen_.rbegin() - *seen_.begin();
    const auto steps = static_cast<std::size_t>(
        std::clamp(std::ceil(range / usual_step), 3.0, most_indexes - 1.0));
    std::vector<double> points;
    for (std::size_t i = 0; i <= steps; ++i) {
      points.push_back(*seen_.begin() +
                       range * static_cast<double>(i) / static_cast<double>(steps));
    }
    return points;
  }

 private:
  std::set<double> seen_;
};

Shares shares_of(const std::vector<double>& values, const std::vector<double>& points) {
  if (points.size() == 1) return {1};
  Shares shares(points.size());
  const double each = 1 / static_cast<double>(values.size());
  for (const double value : values) {
    const auto above = static_cast<std::size_t>(
        std::upper_bound(points.begin() + 1, points.end() - 1, value) - points.begin());
    const double part =
        std::min((value - points[above - 1]) / (points[above] - points[above - 1]), 1.0);
    shares[above] += each * part;
    shares[above - 1] += each * (1 - part);
  }
  return shares;
}

}  // namespace

Prognoses sample_prognoses(const Model& model, const AgeGrid& ages) {
  Sample sample(model);
  Prognoses prognoses{{}, sample.grades()};
  IndexGrid grid;
  std::vector<std::vector<double>> drawn;
  for (std::size_t stratum = 0; stratum < model.waitlist_death_rate.values().size(); ++stratum) {
    const std::size_t races = model.labels.races.size();
    for (std::size_t band = 0; band < ages.bands; ++band) {
      for (std::size_t part = 0; part < 2 * prognoses.grades; ++part) {
        grid.include(
            drawn.emplace_back(sample.indexes(stratum / races, stratum % races, ages.from(band),
                                              ages.band_years, part % 2 == 1, part / 2)));
      }
    }
  }
  prognoses.indexes = grid.points();
  for (const auto& values : drawn) prognoses.shares.push_back(shares_of(values, prognoses.indexes));
  return prognoses;
}

}  // namespace ktm::analysis
