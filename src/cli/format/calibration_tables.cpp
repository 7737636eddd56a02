#include "cli/format/calibration_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

// To a tenth of the unit, or finer.
std::string in_digits_of(double unit, double value) {
  if (std::isnan(value)) return "undefined";
  const int decimals = std::max(1 - static_cast<int>(std::floor(std::log10(unit))), 0);
  return fmt::format("{:.{}f}", value, decimals);
}

TextTable fitted_numbers(const Calibration& calibration, const Calibrated& result) {
  TextTable table{{{"number", "given", "fitted", "leeway"}}};
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    const auto& [value, leeway] = result.numbers[i];
    table.rows.push_back({calibration.numbers[i].key,
                          fmt::format("{}", calibration.numbers[i].given), fmt::format("{}", value),
                          leeway ? in_digits_of(*leeway, *leeway) : "undetermined"});
  }
  return table;
}

TextTable reached_targets(const Calibration& calibration, const Calibrated& result) {
  TextTable table{{{"target", "value", "tolerance", "before", "fitted", "fresh draws", "verdict"}}};
  for (std::size_t i = 0; i < result.targets.size(); ++i) {
    const Target& target = calibration.targets[i];
    const Calibrated::Reached& reached = result.targets[i];
    const auto shown = [&](double value) { return in_digits_of(target.tolerance, value); };
    std::string checked = shown(reached.checked.mean);
    if (std::isfinite(reached.checked.ci_high))
      checked += " ± " + shown(reached.checked.ci_high - reached.checked.mean);
    table.rows.push_back({target.name, shown(target.value), shown(target.tolerance),
                          shown(reached.before), shown(reached.fitted), checked,
                          to_string(reached.verdict)});
  }
  return table;
}

}  // namespace

std::string conclusion(const Calibrated& result) {
  using Verdict = Calibrated::Reached::Verdict;
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(result.targets, verdict, &Calibrated::Reached::verdict);
  };
  return fmt::format("Targets on fresh draws: {} met, {} within noise, {} missed.",
                     count(Verdict::met), count(Verdict::within_noise), count(Verdict::missed));
}

std::string calibration_text(const Calibration& calibration, const Calibrated& result,
                             std::size_t width) {
  return fmt::format("{}\n{}\n{}\n", format_table(fitted_numbers(calibration, result), width),
                     format_table(reached_targets(calibration, result), width), conclusion(result));
}

std::string calibration_csv(const Calibration& calibration, const Calibrated& result) {
  std::string text =
      "kind,name,before,fitted,leeway,value,tolerance,checked,ci_low,ci_high,verdict\n";
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    const auto& [value, leeway] = result.numbers[i];
    text += fmt::format("number,{},{},{},{},,,,,,{}\n", csv_text(calibration.numbers[i].key),
                        csv_number(calibration.numbers[i].given), csv_number(value),
                        csv_number(leeway.value_or(std::numeric_limits<double>::quiet_NaN())),
                        leeway ? "determined" : "undetermined");
  }
  for (std::size_t i = 0; i < result.targets.size(); ++i) {
    const Target& target = calibration.targets[i];
    const Calibrated::Reached& reached = result.targets[i];
    text += fmt::format("target,{},{},{},,{},{},{},{},{},{}\n", csv_text(target.name),
                        csv_number(reached.before), csv_number(reached.fitted),
                        csv_number(target.value), csv_number(target.tolerance),
                        csv_number(reached.checked.mean), csv_number(reached.checked.ci_low),
                        csv_number(reached.checked.ci_high), to_string(reached.verdict));
  }
  return text;
}

}  // namespace ktm::cli
