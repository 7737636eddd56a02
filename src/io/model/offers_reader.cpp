#include "io/model/offers_reader.hpp"

#include <fmt/format.h>

#include "io/model/demography_reader.hpp"
#include "io/model/model_fields.hpp"
#include "io/model/model_reader.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"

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

std::optional<int> read_offer_count(const std::optional<Field>& field) {
  if (!field || field->is("none")) return std::nullopt;
  return static_cast<int>(field->count(1, most_people));
}

DualTransplants read_dual(const Field& field, Sources& sources) {
  field.with_keys({"log_odds", "willing", "unused_after"});
  DualTransplants dual{read_optional_predictor(field, "log_odds", sources),
                       read_optional_chance(field, "willing", sources),
                       read_offer_count(field.find("unused_after"))};
  if (!dual.are_possible())
    field.fail("gives nobody both kidneys; give it 'log_odds' or 'willing', or write 'none'");
  return dual;
}

}  // namespace

LinearPredictor read_log_odds(const Field& field, Sources& sources) {
  return read_predictor(field.with_keys({"log_odds"})["log_odds"], sources);
}

LinearPredictor read_optional_chance(const Field& section, std::string_view key, Sources& sources) {
  const auto field = find_used(section, key);
  if (!field) return {};
  if (!names_table(*field)) field->number(probability);
  return read_predictor(*field, sources);
}

void read_offers(const Field& section, Sources& sources, Model& model) {
  section.with_keys({"accept", "crossmatch", "forced_at", "suitability", "centre_refusal",
                     "unused_after", "virtual_crossmatch", "passes", "centre_accept", "dual",
                     "last_resort"});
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
  const auto read_for_centres = [&](std::string_view key) {
    const auto field = find_used(section, key);
    if (field && model.centres.empty())
      field->fail("needs centres to refuse; give 'candidates.centres', or write 'none'");
    return field ? read_log_odds(*field, sources) : LinearPredictor();
  };
  offers.centre_refusal_log_odds = read_for_centres("centre_refusal");
  offers.centre_accept_log_odds = read_for_centres("centre_accept");
  if (const auto passes = section.find("passes"))
    offers.one_pass = passes->choice({"per-kidney", "one"}) == 1;
  if (const auto last_resort = section.find("last_resort"))
    offers.has_last_resort = last_resort->choice({"none", "likeliest"}) == 1;
  if (const auto dual = find_used(section, "dual")) offers.dual = read_dual(*dual, sources);
}

}  // namespace ktm::io
