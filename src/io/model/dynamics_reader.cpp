#include "io/model/dynamics_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "expr/syntax.hpp"
#include "io/model/demography_reader.hpp"
#include "io/model/model_reader.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"
#include "results/tally.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_removal_causes = 16;

// A key that may be left out, or turned off with `none`.
std::optional<Field> find_used(const Field& section, std::string_view key) {
  auto field = section.find(key);
  return field && field->is("none") ? std::nullopt : field;
}

LinearPredictor read_optional_predictor(const Field& section, std::string_view key,
                                        Sources& sources) {
  const auto field = find_used(section, key);
  return field ? read_predictor(*field, sources) : LinearPredictor{};
}

// A key that becomes part of the names in the results.
const std::string& read_name(const Field& entry, const std::vector<std::string>& taken) {
  constexpr std::size_t longest = 64;
  if (!expr::is_name(entry.key()) || entry.key().size() > longest) {
    entry.fail(fmt::format(
        "cannot be a name in the results; use up to {} letters, digits and '_', a letter first",
        longest));
  }
  if (find_label(taken, entry.key())) entry.fail("has a name that is taken; choose another");
  return entry.key();
}

std::vector<Removal> read_removals(const Field& field, const Labels& labels, Sources& sources) {
  std::vector<Removal> removals;
  std::vector<std::string> taken{"none", std::string(recorded_removal)};
  for (const Field& entry : field.entries()) {
    if (entry.is("none")) continue;
    if (removals.size() == most_removal_causes) {
      field.fail(
          fmt::format("has more than the limit of {} causes; merge some", most_removal_causes));
    }
    taken.push_back(read_name(entry, taken));
    entry.with_keys({"rate", "log_hazard_ratio"});
    removals.push_back({entry.key(), read_rates_by_age(entry["rate"], labels, sources),
                        read_optional_predictor(entry, "log_hazard_ratio", sources)});
  }
  return removals;
}

Inactivity read_inactivity(const Field& field) {
  constexpr Range switching_rate{0, 365};
  field.with_keys({"at_listing", "start_rate", "end_rate"});
  return {field["at_listing"].number(probability), field["start_rate"].number(switching_rate),
          field["end_rate"].number(switching_rate)};
}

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

void read_waitlist(const Field& section, Sources& sources, Model& model) {
  section.with_keys({"death_rate", "log_hazard_ratio", "removals", "inactive", "quality"});
  model.waitlist_death_rate = read_death_rates(section["death_rate"], model.labels, sources);
  model.waitlist_log_hazard_ratio = read_optional_predictor(section, "log_hazard_ratio", sources);
  if (const auto removals = find_used(section, "removals"))
    model.removals = read_removals(*removals, model.labels, sources);
  if (const auto inactive = find_used(section, "inactive"))
    model.inactivity = read_inactivity(*inactive);
}

void read_graft(const Field& section, Sources& sources, Model& model) {
  section.with_keys({"death_rate", "death_log_hazard_ratio", "prognostic_index", "baseline",
                     "baseline_index", "relist", "quality"});
  model.graft = {read_death_rates(section["death_rate"], model.labels, sources),
                 read_predictor(section["prognostic_index"], sources),
                 read_graft_baseline(section["baseline"], sources),
                 section["baseline_index"].number({-100, 100}),
                 section["relist"].number(probability),
                 read_optional_predictor(section, "death_log_hazard_ratio", sources)};
}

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
