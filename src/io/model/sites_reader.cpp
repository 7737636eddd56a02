#include "io/model/sites_reader.hpp"

#include <fmt/format.h>

#include <set>

#include "io/model/demography_reader.hpp"
#include "io/model/strata.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_sites = 10'000;
constexpr Range spread_range{0, 1000};

std::vector<Site> named_places(const Table& table) {
  if (table.rows() > most_sites) {
    throw UserError(
        table.where(most_sites),
        fmt::format("the table has more than the limit of {} places; merge some", most_sites));
  }
  const std::size_t name = table.column("name");
  const auto spread = table.find_column("spread_nm");
  std::vector<Site> sites;
  std::set<std::string> names;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (table.cell(row, name).empty()) table.fail(row, name, "is empty; name the place");
    if (!names.insert(lower_case(table.cell(row, name))).second) {
      table.fail(row, name,
                 fmt::format("gives {} a second time; keep one row for each place, with a column "
                             "for each race if their shares differ",
                             in_quotes(table.text(row, name))));
    }
    sites.push_back({.name = table.text(row, name),
                     .place = {table.number(row, table.column("latitude"), {-90, 90}),
                               table.number(row, table.column("longitude"), {-180, 180})},
                     .spread_nm = spread ? table.number(row, *spread, spread_range) : 0});
  }
  return sites;
}

std::vector<Site> read_sites(const Field& field, const Labels& labels, Sources& sources) {
  const Table table = sources.table(field, {"name", "latitude", "longitude", "share"});
  std::vector<Site> sites = named_places(table);
  StratumRows everybody = stratum_rows(table, labels, Strata::none, 0, 0);
  for (const std::string& race : labels.races) {
    everybody.race = race;
    const ShareColumn column(everybody, "share");
    Shares shares;
    for (const std::size_t row : everybody.rows) shares.push_back(column(row));
    shares = normalised(std::move(shares), table.header(), "the places" + column.whom());
    for (std::size_t row = 0; row < sites.size(); ++row)
      sites[row].share_by_race.push_back(shares[row]);
  }
  return sites;
}

std::optional<Field> given(const Field& section, std::string_view key) {
  auto field = section.find(key);
  if (field && field->is("none")) return std::nullopt;
  return field;
}

}  // namespace

void read_geography(const Field& root, Sources& sources, Model& model) {
  const auto centres = given(root["candidates"], "centres");
  const auto sites = given(root["donors"], "sites");
  if (centres && sites) {
    model.centres = read_sites(*centres, model.labels, sources);
    model.donors.sites = read_sites(*sites, model.labels, sources);
  } else if (centres) {
    centres->fail(
        "needs 'donors.sites' too, for a distance has two ends; one table may serve both");
  } else if (sites) {
    sites->fail(
        "needs 'candidates.centres' too, for a distance has two ends; one table may serve both");
  }
}

}  // namespace ktm::io
