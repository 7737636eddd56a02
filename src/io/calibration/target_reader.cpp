#include "io/calibration/target_reader.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/text.hpp"
#include "io/scenario/search_reader.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_targets = 500;
constexpr double usual_tolerance = 0.02;
constexpr double largest_figure = 1e30;

double read_tolerance(const Field& target, double value) {
  const auto field = target.find("tolerance");
  double tolerance = usual_tolerance * std::abs(value);
  if (field && field->text().ends_with('%')) {
    const std::string_view text = field->text();
    tolerance = std::abs(value) / 100 *
                read_number(trimmed(text.substr(0, text.size() - 1)), {0, largest_figure},
                            field->where(), field->name());
  } else if (field) {
    tolerance = field->number({0, largest_figure});
  }
  if (tolerance > 1e-9 * std::abs(value) && tolerance > 1 / largest_figure) return tolerance;
  field.value_or(target).fail(
      value == 0 ? "needs a tolerance above 0 in the figure's own units, since the value is 0"
                 : "leaves no room for noise; give a larger tolerance, such as 2%");
}

Target read_target(const Field& field) {
  if (!field.is_map())
    field.fail("needs a figure and its value; write such as {metric: unused_share, value: 0.2}");
  Target target{field.key(), read_figure(field, true, {"per", "value", "tolerance"})};
  if (const auto per = field.find("per")) {
    target.per = read_figure(*per, true, {});
    if (per->is_scalar() || !per->find("group")) target.per->group = target.figure.group;
  }
  target.value = field["value"].number({-largest_figure, largest_figure});
  target.tolerance = read_tolerance(field, target.value);
  return target;
}

}  // namespace

std::vector<Target> read_targets(const Field& field) {
  if (field.node().kind == Yaml::Kind::list)
    field.fail("is a list; give each target a name, as in 'unused: {metric: ..., value: ...}'");
  const std::vector<Field> entries = field.entries();
  if (entries.empty() || entries.size() > most_targets) {
    field.fail(fmt::format("has {} entries; give from 1 to the limit of {}", entries.size(),
                           most_targets));
  }
  std::vector<Target> targets;
  for (const Field& entry : entries) {
    // A name goes into tables and comments, so it has to keep to one line.
    const Yaml name = Yaml::scalar(entry.key(), entry.node().key_where);
    Field(name, "calibrate.targets").label();
    targets.push_back(read_target(entry));
  }
  return targets;
}

}  // namespace ktm::io
