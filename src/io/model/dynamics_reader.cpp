#include "io/model/dynamics_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model/demography_reader.hpp"
#include "io/model/model_fields.hpp"
#include "io/model/model_reader.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"
#include "results/grouping.hpp"

namespace ktm::io {
namespace {

// Where each band begins.
std::vector<double> read_bounds(const Field& field, Range range) {
  std::vector<double> bounds;
  for (const Field& item : field.items()) {
    if (bounds.size() == Grouping::most_bands) {
      field.fail(
          fmt::format("has more than the limit of {} bands; merge some", Grouping::most_bands));
    }
    const double bound = item.number(range) + 0.0;  // adding zero turns -0 into 0
    if (!bounds.empty() && bound <= bounds.back()) {
      item.fail(fmt::format("is {}, not above the {} before it; list them in rising order", bound,
                            bounds.back()));
    }
    bounds.push_back(bound);
  }
  if (bounds.empty()) field.fail("is empty; list the number at which each band begins");
  return bounds;
}

std::vector<double> read_age_groups(const Field& field) {
  std::vector<double> ages = read_bounds(field, age_range);
  if (ages.front() != 0) field.fail("leaves out the youngest; begin it with 0");
  if (std::ranges::any_of(ages, [](double age) { return age != std::floor(age); }))
    field.fail("has a fraction of a year; give whole years");
  return ages;
}

}  // namespace

Banding read_banding(const Field& entry) {
  Banding banding{entry.key(), entry.with_keys({"of", "from"})["of"].expression()};
  if (const auto from = find_used(entry, "from")) banding.from = read_bounds(*from, any_number);
  return banding;
}

void read_dimensions(const Field& root, Model& model) {
  if (const auto ages = find_used(root["groups"], "age")) model.age_groups = read_age_groups(*ages);
  const auto dimensions = find_used(root, "dimensions");
  if (!dimensions) return;
  std::vector<std::string> taken = Grouping::usual_dimensions();
  for (const Field& entry : dimensions->entries()) {
    if (entry.is("none")) continue;
    if (model.dimensions.size() == Grouping::most_further_dimensions) {
      dimensions->fail(fmt::format("has more than the limit of {} entries; set some to 'none'",
                                   Grouping::most_further_dimensions));
    }
    taken.push_back(read_name(entry, taken));
    model.dimensions.push_back(read_banding(entry));
  }
}

}  // namespace ktm::io
