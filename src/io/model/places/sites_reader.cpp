#include "io/model/places/sites_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/model/demography_reader.hpp"
#include "io/model/places/place_columns.hpp"
#include "io/model/strata.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_sites = 10'000;
constexpr Range spread_range{0, 1000};

// Under another name it would be ignored, and all donors would lie right at their places.
std::optional<std::size_t> spread_column(const Table& table) {
  const std::vector<std::string> wanted{"spread_nm"};
  if (const auto column = table.find_column(wanted.front())) return column;
  for (const std::string& name : table.columns()) {
    if (!name.starts_with("spread") && !suggest(name, wanted).starts_with("did you mean")) continue;
    throw UserError(table.header(),
                    fmt::format("the column {} would not be read; call it 'spread_nm', and give "
                                "it in nautical miles",
                                in_quotes(name)));
  }
  return std::nullopt;
}

std::vector<Site> named_places(const Table& table) {
  if (table.rows() > most_sites) {
    throw UserError(
        table.where(most_sites),
        fmt::format("the table has more than the limit of {} places; merge some", most_sites));
  }
  const std::size_t name = table.column("name");
  const auto spread = spread_column(table);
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

std::vector<Site> read_sites(const Table& table, const Labels& labels) {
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
  const auto has_column = [&](const std::string& race) {
    return table.find_column(race).has_value();
  };
  if (labels.races.size() == 1 || std::ranges::none_of(labels.races, has_column)) {
    for (Site& site : sites) site.share = site.share_by_race.front();
  }
  return sites;
}

std::optional<Field> given(const Field& section, std::string_view key) {
  auto field = section.find(key);
  if (field && field->is("none")) return std::nullopt;
  return field;
}

Place read_place(const Field& field) {
  const std::vector<Field> degrees = field.items();
  if (degrees.size() != 2) field.fail("needs two numbers; write [latitude, longitude]");
  return {degrees[0].number({-90, 90}), degrees[1].number({-180, 180})};
}

CountedFrom read_counted_from(const Field& entry) {
  entry.with_keys({"south_west", "north_east", "place"});
  CountedFrom region{entry.key(), read_place(entry["south_west"]), read_place(entry["north_east"]),
                     read_place(entry["place"])};
  if (region.south_west.latitude > region.north_east.latitude ||
      region.south_west.longitude > region.north_east.longitude)
    entry["north_east"].fail("lies south or west of 'south_west'; mend one of the corners");
  return region;
}

}  // namespace

void read_geography(const Field& root, Sources& sources, Model& model) {
  if (const auto regions = given(root["donors"], "counted_from")) {
    for (const Field& entry : regions->entries())
      model.donors.counted_from.push_back(read_counted_from(entry));
  }
  const auto centres = given(root["candidates"], "centres");
  const auto sites = given(root["donors"], "sites");
  if (centres && sites) {
    const std::vector<std::string> columns{"name", "latitude", "longitude", "share"};
    const Table of_centres = sources.table(*centres, columns);
    model.centres = read_sites(of_centres, model.labels);
    const Table of_sites = sources.table(*sites, columns);
    model.donors.sites = read_sites(of_sites, model.labels);
    read_place_columns(of_centres, of_sites, model);
  } else if (centres) {
    centres->fail(
        "needs 'donors.sites' too, for a distance has two ends; one table may serve both");
  } else if (sites) {
    sites->fail(
        "needs 'candidates.centres' too, for a distance has two ends; one table may serve both");
  }
}

}  // namespace ktm::io
