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

// A map by the candidate's race, of maps by the donor's.
Suitability read_suitability(const Field& field, const Labels& labels) {
  if (field.is("none")) return {};
  Suitability table;
  for (const Field& of_candidate : entries_by_race(field, labels)) {
    table.emplace_back();
    for (const Field& cell : entries_by_race(of_candidate, labels)) {
      table.back().push_back(cell.number(probability));
    }
  }
  return table;
}

LinearPredictor read_log_odds(const Field& field, Sources& sources) {
  return read_predictor(field.with_keys({"log_odds"})["log_odds"], sources);
}

std::optional<int> read_offer_count(const std::optional<Field>& field) {
  if (!field || field->is("none")) return std::nullopt;
  return static_cast<int>(field->count(1, most_people));
}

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

void read_offers(const Field& section, Sources& sources, Model& model) {
  section.with_keys({"accept", "crossmatch", "forced_at", "suitability", "centre_refusal",
                     "unused_after", "virtual_crossmatch"});
  OfferModel& offers = model.offers;
  if (const Field accept = section["accept"]; accept.is_map()) {
    offers.accept_log_odds = read_log_odds(accept, sources);
  } else if (names_table(accept) && !accept.text().starts_with('.')) {
    accept.fail(fmt::format("is {}; give a probability, or an expression as {{log_odds: ...}}",
                            in_quotes(accept.text())));
  } else {
    offers.accept = accept.number(probability);
  }
  if (const Field crossmatch = section["crossmatch"]; !crossmatch.is("none")) {
    crossmatch.with_keys({"sensitized", "unsensitized"});
    offers.crossmatch_sensitized = crossmatch["sensitized"].number(probability);
    offers.crossmatch_unsensitized = crossmatch["unsensitized"].number(probability);
  }
  offers.forced_at = read_offer_count(section["forced_at"]);
  offers.unused_after = read_offer_count(section.find("unused_after"));
  offers.suitability = read_suitability(section["suitability"], model.labels);
  offers.virtual_crossmatch = read_optional_predictor(section, "virtual_crossmatch", sources);
  if (const auto refusal = find_used(section, "centre_refusal")) {
    if (model.centres.empty())
      refusal->fail("needs centres to refuse; give 'candidates.centres', or write 'none'");
    offers.centre_refusal_log_odds = read_log_odds(*refusal, sources);
  }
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
    entry.with_keys({"of", "from"});
    model.dimensions.push_back(
        {entry.key(), entry["of"].expression(), read_bounds(entry["from"], any_number)});
  }
}

}  // namespace ktm::io
