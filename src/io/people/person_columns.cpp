#include "io/people/person_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/people/trait_columns.hpp"
#include "io/text/cell_memo.hpp"
#include "model/status.hpp"

namespace ktm::io {
namespace {

using Use = Needs::Use;

constexpr Range any_month{-2e6, 2e6};

// The type, and whether it is of subtype A2 or A2B.
std::pair<BloodType, bool> blood_type_in(const Table& table, std::size_t row, std::size_t column) {
  std::string text = lower_case(table.cell(row, column));
  std::erase(text, ' ');
  for (const std::string_view rhesus :
       {"+", "-", "\u2212", "pos", "neg", "positive", "negative", "rh"}) {
    if (text.ends_with(rhesus)) text.erase(text.size() - rhesus.size());
  }
  const bool a2 = text.starts_with("a2");
  if (a2 || text.starts_with("a1")) text.erase(1, 1);
  if (const auto type = parse_blood_type(text)) return {*type, a2};
  table.fail(row, column,
             fmt::format("is {}; give O, A, B or AB, or a subtype such as A1 or A2B",
                         text.empty() ? "empty" : in_quotes(table.cell(row, column))));
}

// A label, or the first letter of only one, as F is of female. Not so for races: A may be either
// African or Asian.
std::uint8_t label_in(const Table& table, std::size_t row, std::size_t column,
                      const std::vector<std::string>& labels, bool by_initial) {
  const std::string text = lower_case(plain_text(table.cell(row, column)));
  const auto begins_so = [&](const std::string& label) {
    return lower_case(label).starts_with(text);
  };
  if (const auto index = find_label(labels, text)) return static_cast<std::uint8_t>(*index);
  if (by_initial && text.size() == 1 && std::ranges::count_if(labels, begins_so) == 1)
    return static_cast<std::uint8_t>(std::ranges::find_if(labels, begins_so) - labels.begin());
  table.fail(row, column,
             fmt::format("is {}, which is none of the model's groups ({}); mend it, or give it a "
                         "code in a column profile",
                         in_quotes(table.cell(row, column)), fmt::join(labels, ", ")));
}

// Returns how many were in the region.
std::size_t move_within(const CountedFrom& region, std::vector<Draft<Donor>>& donors) {
  std::size_t moved = 0;
  for (Draft<Donor>& one : donors) {
    const auto [latitude, longitude] = one.person.place;
    if (one.gaps.place || latitude < region.south_west.latitude ||
        latitude > region.north_east.latitude || longitude < region.south_west.longitude ||
        longitude > region.north_east.longitude)
      continue;
    one.person.place = region.place;
    ++moved;
  }
  return moved;
}

}  // namespace

std::optional<std::size_t> PersonColumns::column(const std::string& name,
                                                 std::string_view fact) const {
  return needs_.use(fact) == Use::ignored ? std::nullopt : file_->find(name);
}

// Throws UserError if there may be none.
bool PersonColumns::is_gap(std::size_t row, std::optional<std::size_t> column,
                           std::string_view fact) const {
  if (!column) return true;
  if (!table_->is_missing(row, *column)) return false;
  if (needs_.use(fact) == Use::required)
    table_->fail(row, *column, "is missing; " + needs_.remedy(fact));
  return true;
}

template <typename Person>
void PersonColumns::read_groups(std::vector<Draft<Person>>& people) const {
  const auto read = [&](const std::string& fact, const std::vector<std::string>& labels,
                        std::uint8_t Person::*group, bool Gaps::*gap) {
    const auto found = labels.size() > 1 ? column(fact, fact) : std::nullopt;
    auto group_in = remembering<std::optional<std::uint8_t>>(
        *table_, found.value_or(0), [&](std::size_t row) -> std::optional<std::uint8_t> {
          // A group may well be called NA.
          if (!find_label(labels, table_->cell(row, *found)) && is_gap(row, found, fact))
            return std::nullopt;
          return label_in(*table_, row, *found, labels, fact == "sex");
        });
    for (std::size_t row = 0; row < people.size(); ++row) {
      const auto value = found ? group_in(row) : std::nullopt;
      people[row].person.*group = value.value_or(0);
      people[row].gaps.*gap = !value;
    }
  };
  read("sex", model_->labels.sexes, &Person::sex, &Gaps::sex);
  read("race", model_->labels.races, &Person::race, &Gaps::race);
}

template <typename Person>
std::vector<Draft<Person>> PersonColumns::read_common(Notes& notes) const {
  constexpr bool donors = std::is_same_v<Person, Donor>;
  std::vector<Draft<Person>> people(table_->rows());
  const std::size_t types = table_->column("blood_type");
  auto type_in = remembering<std::pair<BloodType, bool>>(
      *table_, types, [&](std::size_t row) { return blood_type_in(*table_, row, types); });
  for (std::size_t row = 0; row < people.size(); ++row) {
    people[row].person.blood_type = type_in(row).first;
    if constexpr (donors) people[row].person.a2 = type_in(row).second;
  }
  read_groups(people);

  const auto& traits = donors ? model_->labels.donor_traits : model_->labels.candidate_traits;
  for (Draft<Person>& one : people) one.details.traits.assign(traits.size(), unknown);
  for (std::size_t trait = 0; trait < traits.size(); ++trait) {
    const std::vector<double> values = read_trait(*file_, needs_, traits[trait], *model_, notes);
    for (std::size_t row = 0; row < values.size(); ++row)
      people[row].details.traits[trait] = values[row];
  }
  return people;
}

// They are read whenever they are there, since the longest wait breaks ties.
void PersonColumns::read_listings(std::vector<Draft<Candidate>>& people, const StartDate& start,
                                  Notes& notes) const {
  std::vector<double> months(people.size());
  const auto years = file_->find("years_waiting");
  const auto arrived = file_->find("arrived_month");
  const auto dates = file_->find("listed_date");
  if (arrived) {
    months = table_->numbers(*arrived, any_month);
  } else if (dates) {
    months = start.months(*table_, *dates);
  } else if (years) {
    months = QuantityColumn(*file_, "years_waiting", *model_).read_all(notes);
    for (double& month : months) month = 0 - month * months_per_year;
  }
  if (years && (arrived || dates)) {
    notes.push_back(
        fmt::format("{}: waits count from '{}', and 'years_waiting' is not read; for time that a "
                    "candidate brings along to the listing, give 'years_waiting_at_listing'",
                    file_->name(), arrived ? "arrived_month" : "listed_date"));
  }
  for (std::size_t row = 0; row < people.size(); ++row)
    people[row].person.arrived_month = people[row].person.listed_month = months[row];
}

void PersonColumns::read_births(std::vector<Draft<Candidate>>& people, const StartDate& start,
                                AgeAt age_at, Notes& notes) const {
  if (needs_.use("age") == Use::ignored) return;
  constexpr std::array<std::string_view, 4> best_first{"born_month", "birth_date", "age",
                                                       "age_at_listing"};
  std::string_view name =
      *std::ranges::find_if(best_first, [&](std::string_view one) { return file_->has(one); });
  if (name == "age" && file_->has("listed_date") && file_->has("age_at_listing"))
    name = "age_at_listing";
  const std::size_t found = table_->column(name);
  const bool is_age = name.starts_with("age");
  const bool at_listing =
      name == "age_at_listing" || age_at == AgeAt::listing || file_->has("arrived_month");
  const std::vector<double> values =
      name == "birth_date" ? start.months(*table_, found)
      : is_age             ? QuantityColumn(*file_, std::string(name), *model_).read_all(notes)
                           : table_->numbers(found, any_month);
  std::vector<std::size_t> doubtful;
  for (std::size_t row = 0; row < people.size(); ++row) {
    Candidate& candidate = people[row].person;
    const double entry = std::max(candidate.listed_month, 0.0);
    const double moment = at_listing ? candidate.listed_month : entry;
    candidate.born_month = is_age ? moment - values[row] * months_per_year : values[row];
    if (candidate.born_month <= candidate.listed_month) continue;
    if (name == "birth_date" && (file_->has("listed_date") || candidate.born_month > entry))
      table_->fail(row, found, "is after the listing; mend one of them");
    if (candidate.born_month > entry) table_->fail(row, found, "is after the arrival; mend it");
    doubtful.push_back(row);
  }
  if (doubtful.empty()) return;
  notes.push_back(fmt::format(
      "{}: this candidate has waited longer than they have lived ({} in all); check the units",
      to_string(table_->where(doubtful.front())), doubtful.size()));
}

void PersonColumns::read_sensitization(std::vector<Draft<Candidate>>& people, Notes& notes) const {
  const auto trait = cpra_index(model_->labels);
  const auto said = column("sensitized", "sensitized");
  const auto blamed = said ? said : column("cpra", "sensitized");
  const std::vector<double> answers =
      said ? QuantityColumn(*file_, "sensitized", *model_).read(notes)
           : std::vector(people.size(), unknown);
  std::vector<std::size_t> overruled;
  for (std::size_t row = 0; row < people.size(); ++row) {
    Draft<Candidate>& one = people[row];
    const double cpra = trait ? one.details.traits[*trait] : unknown;
    one.gaps.sensitized = std::isnan(cpra) && is_gap(row, blamed, "sensitized");
    one.person.sensitized = std::isnan(cpra) ? answers[row] == 1 : cpra > sensitized_above_cpra;
    if (answers[row] == (one.person.sensitized ? 0 : 1)) overruled.push_back(row);
  }
  if (overruled.empty()) return;
  notes.push_back(fmt::format(
      "{}: 'sensitized' is overruled by 'cpra', where above {} is sensitised ({} in all)",
      to_string(table_->where(overruled.front())), sensitized_above_cpra, overruled.size()));
}

void PersonColumns::read_medical(std::vector<Draft<Candidate>>& people, Notes& notes) const {
  const auto read = [&](const std::string& name) {
    std::vector<double> values = read_trait(*file_, needs_, name, *model_, notes);
    values.resize(people.size(), unknown);
    return values;
  };
  const std::vector<double> areas = read("body_surface_area");
  const std::vector<double> counts = read("prior_transplants");
  constexpr double most_transplants = 100;
  for (std::size_t row = 0; row < people.size(); ++row) {
    Candidate& candidate = people[row].person;
    candidate.body_surface_area = areas[row];
    if (counts[row] > 0)
      candidate.prior_transplants =
          static_cast<std::uint32_t>(std::min(counts[row], most_transplants));
  }
}

std::optional<Place> PersonColumns::coordinates(std::size_t row,
                                                std::optional<std::size_t> latitude,
                                                std::optional<std::size_t> longitude) const {
  if (!latitude || !longitude ||
      (table_->is_missing(row, *latitude) && table_->is_missing(row, *longitude))) {
    return std::nullopt;
  }
  return Place{table_->number(row, *latitude, {-90, 90}),
               table_->number(row, *longitude, {-180, 180})};
}

const Site& PersonColumns::site_named(std::size_t row, std::size_t column) const {
  const std::string name = lower_case(plain_text(table_->cell(row, column)));
  for (const Site& site : model_->centres) {
    if (lower_case(site.name) == name) return site;
  }
  table_->fail(row, column,
               fmt::format("is {}, which is none of the model's centres; give its 'latitude' and "
                           "'longitude'",
                           in_quotes(table_->cell(row, column))));
}

// A name and coordinates that the model does not have make a new centre.
void PersonColumns::read_centres(std::vector<Draft<Candidate>>& people) const {
  if (needs_.use("latitude") == Use::ignored) return;
  std::vector<Site>& centres = model_->centres;
  std::map<std::tuple<std::string, double, double>, std::size_t> known;
  for (const Site& site : centres)
    known.emplace(std::tuple(site.name, site.place.latitude, site.place.longitude),
                  &site - centres.data());
  const auto names = file_->find("centre");
  const auto latitude = file_->find("latitude");
  const auto longitude = file_->find("longitude");
  auto index_in = remembering<std::size_t>(*table_, names.value_or(0), [&](std::size_t row) {
    return static_cast<std::size_t>(&site_named(row, *names) - centres.data());
  });
  for (std::size_t row = 0; row < people.size(); ++row) {
    const auto place = coordinates(row, latitude, longitude);
    people[row].gaps.place = !place && is_gap(row, names ? names : latitude, "latitude");
    if (people[row].gaps.place) continue;
    if (!place && !names) table_->column("longitude");  // refuses the file
    std::size_t index = 0;
    if (place) {
      const std::string name = names ? table_->text(row, *names) : "";
      index = known.try_emplace({name, place->latitude, place->longitude}, centres.size())
                  .first->second;
      if (index == centres.size()) centres.push_back({name, *place});
    } else {
      index = index_in(row);
    }
    if (index >= std::numeric_limits<std::uint16_t>::max()) {
      throw UserError(table_->where(row),
                      "there are more than the limit of 65,535 places; give each candidate the "
                      "coordinates of their centre");
    }
    people[row].person.centre = static_cast<std::uint16_t>(index);
  }
}

void PersonColumns::read_places(std::vector<Draft<Donor>>& people, Notes& notes) const {
  if (needs_.use("latitude") == Use::ignored) return;
  const auto names = file_->find("centre");
  const auto latitude = file_->find("latitude");
  const auto longitude = file_->find("longitude");
  auto place_in = remembering<Place>(
      *table_, names.value_or(0), [&](std::size_t row) { return site_named(row, *names).place; });
  for (std::size_t row = 0; row < people.size(); ++row) {
    const auto place = coordinates(row, latitude, longitude);
    people[row].gaps.place = !place && is_gap(row, names ? names : latitude, "latitude");
    if (people[row].gaps.place) continue;
    if (!place && !names) table_->column("longitude");  // refuses the file
    people[row].person.place = place ? *place : place_in(row);
  }
  for (const CountedFrom& region : model_->donors.counted_from) {
    const std::size_t moved = move_within(region, people);
    if (moved == 0) continue;
    notes.push_back(fmt::format(
        "{}: donors in {} ({} of them) count as being at latitude {}, longitude {}", file_->name(),
        in_quotes(region.name), moved, region.place.latitude, region.place.longitude));
  }
}

std::vector<Draft<Candidate>> PersonColumns::candidates(const StartDate& start, AgeAt age_at,
                                                        Notes& notes) const {
  std::vector<Draft<Candidate>> people = read_common<Candidate>(notes);
  read_listings(people, start, notes);
  read_births(people, start, age_at, notes);
  read_sensitization(people, notes);
  read_medical(people, notes);
  read_centres(people);
  return people;
}

std::vector<Draft<Donor>> PersonColumns::donors(const StartDate* start, Notes& notes) const {
  std::vector<Draft<Donor>> people = read_common<Donor>(notes);
  read_places(people, notes);
  std::vector<double> ages(people.size(), unknown);
  if (column("age", "age")) ages = QuantityColumn(*file_, "age", *model_).read_all(notes);
  std::vector<double> months(people.size());
  if (start != nullptr && file_->has("arrived_month")) {
    months = table_->numbers(table_->column("arrived_month"), any_month);
  } else if (start != nullptr) {
    months = start->months(*table_, table_->column("date"));
  }
  for (std::size_t row = 0; row < people.size(); ++row) {
    people[row].person.age = ages[row];
    people[row].person.arrived_month = months[row];
  }
  return people;
}

}  // namespace ktm::io
