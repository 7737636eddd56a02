#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ktm {

// A part of the population, such as {"race", "black"}. Everybody together is {"all", "all"}.
struct Group {
  std::string by;
  std::string level;

  // "all" or "race=black".
  std::string label() const;
  bool operator==(const Group&) const = default;
};

struct Quantity {
  std::string name;
  std::string units;
  std::string long_name;

  bool operator==(const Quantity&) const = default;
};

struct Metric : Quantity {
  // A wait has no better direction, for example, as it also falls when long waiters are passed
  // over.
  enum class Better : std::uint8_t { neither, more, less };

  // An inequity measure has a value for each dimension, such as race, and not for each group.
  bool by_dimension = false;
  Better better = Better::neither;
};

// One of the metrics that sum a study up.
struct Headline {
  std::string metric;
  std::string title;
  std::string short_title;  // for a narrow column
};

// A column of an event table.
struct EventField {
  Quantity quantity;
  bool real = false;
  std::vector<std::string> labels;  // what a category's values stand for

  bool operator==(const EventField&) const = default;
};

// The columns that only some models' event tables have, such as traits and distances.
template <typename Column>
struct FurtherColumns {
  std::vector<Column> patients;
  std::vector<Column> donors;
  std::vector<Column> transplants;

  bool operator==(const FurtherColumns&) const = default;
};

// What the numbers of a run stand for.
struct Layout {
  std::vector<Group> groups;
  std::vector<std::string> dimensions;
  std::vector<Metric> metrics;
  std::vector<Quantity> series;
  std::size_t months = 0;  // a series has one value more: month 0 is the starting state
  FurtherColumns<EventField> further_columns;
  std::vector<Headline> headlines;

  // How many values of a metric one run has.
  std::size_t width(const Metric& metric) const {
    return metric.by_dimension ? dimensions.size() : groups.size();
  }
};

struct UnitCosts {
  double waitlist_year = 0;
  double transplant = 0;
  double graft_year = 0;
};

// What a further state is worth. The costs count only where the study has costs.
struct StateValue {
  double quality = 1;
  double yearly_cost = 0;
  double entry_cost = 0;
};

// What time and transplants are worth.
struct Valuation {
  double waitlist_quality = 1;
  double graft_quality = 1;
  std::optional<UnitCosts> costs;
  std::optional<double> cost_discount;  // a year
  std::optional<double> qaly_discount;
  std::vector<StateValue> states;  // as Model::states
};

// A mean over replicates, with its Student t interval. What is undefined is NaN.
struct Estimate {
  double mean = 0;
  double se = 0;
  double ci_low = 0;
  double ci_high = 0;
  std::size_t n = 0;
};

// Leaves out missing (NaN) values.
Estimate estimate(std::span<const double> values, double confidence = 0.95);

// Of values[i] - baseline[i], over the replicates that have both.
Estimate estimate_difference(std::span<const double> values, std::span<const double> baseline,
                             double confidence = 0.95);

// Every replicate's metrics, from a study just run or from its file.
struct Results {
  Layout layout;
  std::vector<std::string> points;  // of a sweep; without one, a single empty label
  std::vector<std::string> policies;
  std::size_t replicates = 0;

  // One metric over (point, policy, replicate, group). Large studies are read a metric at a time.
  std::function<std::vector<double>(std::size_t metric)> load;

  // One value for each replicate. `group` is a group's label, or a dimension for an inequity
  // measure. Throws UserError for an unknown name.
  std::vector<double> sample(std::string_view metric, std::string_view policy,
                             std::string_view group = "all", std::size_t point = 0) const;
};

struct SummaryRow {
  std::string point;
  std::string policy;
  std::string metric;
  Group group;  // an inequity measure has its dimension and "all"
  Estimate estimate;
};

struct SummaryRequest {
  std::optional<std::string> baseline;  // gives paired differences from this policy
  std::vector<std::string> metrics;     // all of them if empty
  std::optional<std::string> by;        // keeps the overall rows and this dimension's
};

// In the order point, metric, group, policy. Throws UserError for an unknown name.
std::vector<SummaryRow> summarize(const Results& results, const SummaryRequest& request = {});

}  // namespace ktm
