#include "io/results/search_writer.hpp"

#include <fmt/format.h>

#include <limits>
#include <stdexcept>

#include "io/results/netcdf.hpp"

namespace ktm::io {
namespace {

void add_numbers(NetcdfGroup& group, const Quantity& quantity,
                 const std::vector<std::string>& dimensions, const std::vector<double>& values) {
  group.add_variable(quantity, H5::PredType::IEEE_F64LE, dimensions)
      .write(values.data(), H5::PredType::NATIVE_DOUBLE);
}

void add_policies(NetcdfGroup& group, const Search& search, const Judgement& judgement) {
  std::vector<std::string> policies;
  std::vector<double> values;
  std::vector<double> excesses;
  std::vector<std::int8_t> efficient;
  for (const Standing& standing : judgement.standings) {
    policies.push_back(standing.policy);
    values.insert(values.end(), standing.values.begin(), standing.values.end());
    values.resize(policies.size() * search.ranges.size(), std::numeric_limits<double>::quiet_NaN());
    excesses.push_back(standing.worst_excess);
    efficient.push_back(standing.efficient ? 1 : 0);
  }
  std::vector<std::string> keys;
  for (const Search::Range& range : search.ranges) keys.push_back(range.key);
  group.add_labelled_dimension({"policy", "", "policy"}, policies);
  group.add_labelled_dimension({"key", "", "what the search varied"}, keys);
  add_numbers(group, {"value", "", "a finalist's value of the key"}, {"policy", "key"}, values);
  add_numbers(group, {"worst_excess", "1", "largest excess over a limit, in its spreads"},
              {"policy"}, excesses);
  group
      .add_variable({"efficient", "", "1 on the frontier of the objective and the largest excess"},
                    H5::PredType::STD_I8LE, {"policy"})
      .write(efficient.data(), H5::PredType::NATIVE_INT8);
}

void add_goals(NetcdfGroup& group, const Goals& goals) {
  std::vector<std::string> names{goals.objective.name()};
  std::vector<double> signs{goals.objective.lower_is_better ? 1.0 : -1.0};
  std::vector<double> spreads{std::numeric_limits<double>::quiet_NaN()};
  for (const Constraint& constraint : goals.constraints) {
    names.push_back(constraint.name());
    signs.push_back(constraint.figure.lower_is_better ? 1 : -1);
    spreads.push_back(constraint.spread);
  }
  group.add_labelled_dimension({"goal", "", "the objective, and then the constraints"}, names);
  add_numbers(group, {"sign", "1", "1 where less is better, and -1 where more is"}, {"goal"},
              signs);
  add_numbers(group, {"spread", "", "standard deviation of the excess between replicates"},
              {"goal"}, spreads);
}

void add_figures(NetcdfGroup& group, const Judgement& judgement) {
  std::vector<Measured> all;
  std::vector<std::string> verdicts;
  for (const Standing& standing : judgement.standings) {
    all.push_back(standing.objective);
    all.insert(all.end(), standing.constraints.begin(), standing.constraints.end());
    verdicts.emplace_back();
    for (const Measured& constraint : standing.constraints)
      verdicts.push_back(to_string(constraint.verdict));
  }
  const auto add = [&](const char* name, const char* meaning, Interval Measured::*interval,
                       double Interval::*part) {
    std::vector<double> values;
    for (const Measured& measured : all) values.push_back(measured.*interval.*part);
    add_numbers(group, {name, "", meaning}, {"policy", "goal"}, values);
  };
  add("mean", "the goal's figure", &Measured::value, &Interval::mean);
  add("ci_low", "lower end of its interval", &Measured::value, &Interval::low);
  add("ci_high", "upper end of its interval", &Measured::value, &Interval::high);
  add("difference", "paired difference from the baseline or the limit", &Measured::difference,
      &Interval::mean);
  add("difference_low", "lower end of its interval", &Measured::difference, &Interval::low);
  add("difference_high", "upper end of its interval", &Measured::difference, &Interval::high);
  group.add_texts({"verdict", "", "whether the constraint is met"}, {"policy", "goal"}, verdicts);
}

}  // namespace

void add_judgement(const std::filesystem::path& path, const Search& search,
                   const Shortlist& shortlist, const Judgement& judgement,
                   const std::string& chosen_policy_file) {
  try {
    const H5::H5File file = open_hdf5(path, H5F_ACC_RDWR);
    NetcdfGroup group(file, "optimize");
    add_policies(group, search, judgement);
    add_goals(group, shortlist.goals);
    add_figures(group, judgement);
    group.add_texts({"chosen_policy", "", "the chosen policy's file"}, {}, {chosen_policy_file});
    const Standing& chosen = judgement.standings[judgement.chosen];
    write_attribute(group.group(), "chosen", chosen.policy);
    write_attribute(group.group(), "verdict", to_string(chosen.verdict()));
    write_attribute(group.group(), "baseline", shortlist.goals.baseline);
    write_attribute(group.group(), "confidence", fmt::format("{}", judgement.confidence));
    write_attribute(group.group(), "notes", fmt::format("{}", fmt::join(shortlist.notes, "\n")));
    file.flush(H5F_SCOPE_GLOBAL);
  } catch (const H5::Exception& error) {
    throw std::runtime_error(
        fmt::format("cannot write {}: {}", in_quotes(path.string()), describe(error)));
  }
}

}  // namespace ktm::io
