#include "io/model/model_reader.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/model/definitions_reader.hpp"
#include "io/model/demography_reader.hpp"
#include "io/model/dynamics_reader.hpp"
#include "io/model/hla_reader.hpp"
#include "io/model/initial_mix_reader.hpp"
#include "io/model/offers_reader.hpp"
#include "io/model/places/sites_reader.hpp"
#include "io/model/quantities_reader.hpp"
#include "io/model/states_reader.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"
#include "io/model/traits_reader.hpp"
#include "model/areas.hpp"
#include "model/offers.hpp"
#include "model/status.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_labels = 32;
constexpr Range arrival_rate{0, 1e9};

std::vector<std::string> read_labels(const Field& field, const std::vector<std::string>& taken) {
  std::vector<std::string> labels;
  for (const Field& item : field.items()) {
    if (find_label(labels, item.label()) || find_label(taken, item.label()) || item.is("all")) {
      item.fail(fmt::format("is {}, which is taken; give each group a name of its own",
                            in_quotes(item.text())));
    }
    if (labels.size() == most_labels)
      field.fail(fmt::format("has more than the limit of {} labels; merge some", most_labels));
    labels.push_back(item.label());
  }
  if (labels.empty()) field.fail("is empty; list at least one label");
  return labels;
}

Interarrival read_interarrival(const Field& field) {
  if (field.is_map()) {
    return {Interarrival::Kind::hyperexponential,
            field.with_keys({"hyperexponential"})["hyperexponential"].number({1, 1e6})};
  }
  const auto kind = static_cast<Interarrival::Kind>(
      field.choice({"poisson", "deterministic", "hyperexponential"}));
  if (kind == Interarrival::Kind::hyperexponential) {
    field.fail(
        "needs a squared coefficient of variation; write, for example, {hyperexponential: 3.77}");
  }
  return {kind};
}

// Where a CPRA is drawn, it decides who is sensitised, and the key may be left out.
Stratified<double> read_sensitized(const Field& section, const Labels& labels, Sources& sources) {
  const auto traits = section.find("traits");
  if (!section.find("sensitized") && traits && traits->is_map() && traits->find(cpra_trait))
    return {labels, [](std::size_t, std::size_t) { return 0.0; }};
  return read_probabilities(section["sensitized"], labels, sources);
}

CandidateStream read_candidates(const Field& section, const Labels& labels, Sources& sources) {
  const Field size = section["body_surface_area"].with_keys({"log_mean", "log_sd"});
  return {section["per_year"].number(arrival_rate),
          section["trend"].number({-arrival_rate.most, arrival_rate.most}),
          static_cast<std::int32_t>(section["initial"].count(0, most_people)),
          read_demography(section, labels, sources),
          read_sensitized(section, labels, sources),
          read_predictor(size["log_mean"], sources),
          size["log_sd"].number({0, 10}),
          read_interarrival(section["arrivals"])};
}

void read_donors(const Field& section, const Labels& labels, Sources& sources,
                 DonorStream& donors) {
  donors.per_year = section["per_year"].number(arrival_rate);
  donors.kidneys = static_cast<int>(section["kidneys"].count(1, most_kidneys_per_donor));
  donors.demography = read_demography(section, labels, sources);
  donors.a2_share = section["a2_share"].number(probability);
  donors.a2b_share = section["a2b_share"].number(probability);
}

// Matching donors are drawn, and the nation's list is judged, antigen by antigen and at no place.
void require_plain_nation(const Field& sharing, const Model& model) {
  const auto is_linked = [](const Demography& demography) {
    return std::ranges::any_of(demography.haplotypes.values(),
                               [](const auto& haplotypes) { return !haplotypes.empty(); });
  };
  const auto refuse_if = [&](bool present, std::string_view assumption, std::string_view feature) {
    if (!present) return;
    sharing.fail(fmt::format(
        "assumes {}, and this model has {}; write 'sharing: none', and give zero mismatches a "
        "tier in the policy",
        assumption, feature));
  };
  refuse_if(is_linked(model.candidates.demography) || is_linked(model.donors.demography),
            "that the HLA loci are independent", "haplotypes");
  refuse_if(!model.centres.empty(), "one local list and a nation without distances", "centres");
}

// Without sharing, the list's races need not be the scenario's.
std::optional<Nation> read_sharing(const Field& root, const Model& model) {
  const bool shares = root["sharing"].choice({"none", "zero-mismatch"}) == 1;
  if (shares) require_plain_nation(root["sharing"], model);
  if (!shares && !root.find("nation")) return std::nullopt;
  const Field section = root["nation"].with_keys({"donors_per_year", "list_size", "share_accept"});
  Nation nation{section["donors_per_year"].number(arrival_rate),
                std::vector<double>(model.labels.races.size()),
                section["share_accept"].number(probability)};
  if (!shares) return std::nullopt;
  for (const Field& entry : section["list_size"].entries()) {
    const auto race = find_label(model.labels.races, entry.key());
    if (!race) entry.fail_unknown_key(model.labels.races);
    nation.list_size[*race] += entry.number({0, 1e9});
  }
  if (model.donors.per_year > nation.donors_per_year) {
    root["donors"]["per_year"].fail(
        fmt::format("is {}, more than the whole nation's {}; set 'sharing: none', or raise "
                    "'nation.donors_per_year'",
                    model.donors.per_year, nation.donors_per_year));
  }
  return nation;
}

}  // namespace

const std::vector<std::string>& model_keys() {
  static const std::vector<std::string> keys{
      "groups",         "candidates", "donors",     "waitlist", "graft",      "offers",
      "sharing",        "nation",     "costs",      "discount", "population", "definitions",
      "antigen_splits", "dimensions", "quantities", "states",   "transplant", "hla"};
  return keys;
}

Model read_model(const Field& root, Sources& sources) {
  const Field groups = root["groups"].with_keys({"sex", "race", "age"});
  const Field candidates = root["candidates"].with_keys(
      {"per_year", "trend", "arrivals", "initial", "sex", "race", "age", "blood_type", "hla",
       "sensitized", "body_surface_area", "traits", "centres", "initial_years_waiting",
       "antibodies", "initial_mix"});
  const Field donors = root["donors"].with_keys({"per_year", "kidneys", "one_kidney", "sex", "race",
                                                 "age", "blood_type", "a2_share", "a2b_share",
                                                 "hla", "traits", "sites", "counted_from"});

  Model model;
  Labels& labels = model.labels;
  labels.sexes = read_labels(groups["sex"], {});
  labels.races = read_labels(groups["race"], labels.sexes);
  model.definitions = read_definitions(root, &sources);
  read_geography(root, sources, model);
  model.candidates = read_candidates(candidates, labels, sources);
  read_donors(donors, labels, sources, model.donors);
  pool_people(model);
  read_hla(root, sources, model);
  read_traits(root, sources, model);
  read_quantities(root, model);
  read_states(root, sources, model);
  pool_hazards(model);
  if (const Field costs = root["costs"]; !costs.is("none") && names_table(costs["transplant"]))
    model.transplant.cost = read_predictor(costs["transplant"], sources);
  model.donors.one_kidney = read_optional_chance(donors, "one_kidney", sources);
  read_offers(root["offers"], sources, model);
  read_antibodies(root, model);
  read_dimensions(root, model);
  model.sharing = read_sharing(root, model);
  if (const Field population = root["population"]; !population.is("none")) {
    model.population = read_shares(population.with_keys({"race"})["race"], labels.races);
  }
  read_initial_mix(
      root, [&](const Field& changed) { return read_model(changed, sources); }, model);
  return model;
}

Valuation read_valuation(const Field& root) {
  Valuation valuation{root["waitlist"]["quality"].number(probability),
                      root["graft"]["quality"].number(probability)};
  if (const Field costs = root["costs"]; !costs.is("none")) {
    costs.with_keys({"waitlist_year", "transplant", "graft_year"});
    valuation.costs = {costs["waitlist_year"].number(price),
                       names_table(costs["transplant"]) ? 0 : costs["transplant"].number(price),
                       costs["graft_year"].number(price)};
  }
  if (const Field discount = root["discount"]; !discount.is("none")) {
    discount.with_keys({"costs", "qalys"});
    if (const auto rate = discount.find("qalys"))
      valuation.qaly_discount = rate->number(probability);
    if (const auto rate = discount.find("costs")) {
      if (!valuation.costs) rate->fail("has no costs to discount; add 'costs', or remove it");
      valuation.cost_discount = rate->number(probability);
    }
  }
  valuation.states = read_state_values(root);
  return valuation;
}

}  // namespace ktm::io
