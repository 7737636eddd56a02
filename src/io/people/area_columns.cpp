#include "io/people/area_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <type_traits>
#include <utility>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "io/people/trait_columns.hpp"
#include "model/areas.hpp"
#include "model/site_sampler.hpp"

namespace ktm::io {
namespace {

// Numbers, and yes or no, make a trait. NO may be a known label all the same.
bool holds_labels(const Table& table, std::size_t column, const PlaceColumn* kind) {
  bool has_text = false;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (kind != nullptr && find_label(kind->labels, table.cell(row, column))) return true;
    if (table.looks_like_number(row, column)) return false;
    has_text = has_text || (!table.is_missing(row, column) && !table.find_truth(row, column));
  }
  return has_text;
}

bool may_name_area(const std::string& name, const PeopleFile& file) {
  using Section = PeopleFile::Section;
  return expr::is_name(name) &&
         !find_label(
             PeopleFile::own_columns(file.has_donors() ? Section::donors : Section::candidates),
             name);
}

bool is_model_variable(const std::string& variable, const Model& model) {
  expr::Graph graph;
  Model plain = model;
  plain.definitions.clear();
  plain.labels.place_columns.clear();
  return model_variables(plain, graph).contains(variable) ||
         std::ranges::count(model.definitions, variable, &expr::Definition::name) > 0;
}

// For a kind of area that only the files have.
void add_labels(const PeopleFile& file, std::size_t column, std::size_t index,
                std::vector<PlaceColumn>& kinds) {
  constexpr std::size_t most_areas = 10'000;
  const Table& table = file.table();
  if (index == kinds.size()) kinds.push_back({table.columns()[column]});
  PlaceColumn& kind = kinds[index];
  (file.has_donors() ? kind.sites : kind.centres).is_given = true;
  const Table::Levels levels = table.levels(column);
  if (levels.labels.size() > most_areas) {
    throw UserError(
        table.header(),
        fmt::format("the column {} has more than the limit of {} areas; use larger ones",
                    in_quotes(kind.name), most_areas));
  }
  for (const std::string& label : levels.labels) {
    if (!find_label(kind.labels, plain_text(label))) kind.labels.emplace_back(plain_text(label));
  }
}

// Finds the places of one file's rows.
class RowPlaces {
 public:
  RowPlaces(const PeopleFile& file, const std::vector<std::string>& area_columns,
            const InputSet& inputs, Model& model)
      : file_(&file),
        model_(&model),
        places_(file.has_donors() ? &model.donors.sites : &model.centres),
        names_(file.find("centre")) {
    for (const PlaceColumn& kind : model.labels.place_columns) {
      is_read_.push_back(inputs[place_column_bit(columns_.size(), file.has_donors())]);
      columns_.push_back(find_label(area_columns, kind.name) ? file.find(kind.name) : std::nullopt);
    }
  }

  // `located` is the place that the row's name or coordinates have made, if any.
  std::pair<std::uint16_t, bool> of(std::size_t row, std::size_t located, bool is_drawn) {
    std::string cells = names_ ? std::string(file_->table().cell(row, *names_)) : "";
    for (const auto& column : columns_)
      cells += column ? fmt::format("\n{}", file_->table().cell(row, *column)) : "";
    const auto [found, is_new] = known_.try_emplace({std::move(cells), located, is_drawn});
    if (is_new) found->second = find(row, located, is_drawn);
    return found->second;
  }

 private:
  const Site* named(std::size_t row) const {
    if (!names_) return nullptr;
    const std::string name = lower_case(plain_text(file_->table().cell(row, *names_)));
    for (const std::vector<Site>* places : {places_, &model_->centres}) {
      const auto found = std::ranges::find_if(*places, [&](const Site& place) {
        return !place.share_by_race.empty() && lower_case(place.name) == name;
      });
      if (found != places->end()) return &*found;
    }
    return nullptr;
  }

  std::vector<double> given_areas(std::size_t row) const {
    const Table& table = file_->table();
    std::vector<double> values(columns_.size(), expr::not_a_number);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::optional<std::size_t>& column = columns_[i];
      if (!column) continue;
      const std::vector<std::string>& labels = model_->labels.place_columns[i].labels;
      if (const auto label = find_label(labels, plain_text(table.cell(row, *column)))) {
        values[i] = static_cast<double>(*label);
      } else if (is_read_[i] && !table.is_missing(row, *column)) {
        table.choice(row, *column, labels);  // refuses the row
      }
    }
    return values;
  }

  // A region tells the country, for example, if all of the region's places lie in one.
  bool add_implied(Site& place) const {
    std::optional<std::vector<double>> shared;
    for (const Site& other : *places_) {
      if (other.share_by_race.empty() || !lies_within(other, place)) continue;
      if (!shared) shared.emplace(other.values).resize(columns_.size(), expr::not_a_number);
      for (std::size_t i = 0; i < columns_.size(); ++i) {
        if ((*shared)[i] != place_value(other, i)) (*shared)[i] = expr::not_a_number;
      }
    }
    if (shared) place.values = *shared;
    return shared.has_value();
  }

  void require_what_is_read(std::size_t row, const Site& place) const {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!is_read_[i] || !std::isnan(place.values[i])) continue;
      throw UserError(file_->table().where(row),
                      fmt::format("{0}{1} is read, and this row does not tell it; give it in a "
                                  "column '{1}', or name one of the model's places in a column "
                                  "'centre'",
                                  file_->whose(), model_->labels.place_columns[i].name));
    }
  }

  // The place's index, and whether any of its areas are known.
  std::pair<std::uint16_t, bool> find(std::size_t row, std::size_t located, bool is_drawn) {
    const auto is_known = [](double value) { return !std::isnan(value); };
    Site place{.values = given_areas(row)};
    const Site* const own = named(row);
    for (std::size_t i = 0; own != nullptr && i < columns_.size(); ++i) {
      if (!is_known(place.values[i])) place.values[i] = place_value(*own, i);
    }
    const bool has_areas = std::ranges::any_of(place.values, is_known);
    const bool fits_model = has_areas && own == nullptr && add_implied(place);
    if (!is_drawn) require_what_is_read(row, place);
    if (!has_areas) return {static_cast<std::uint16_t>(located), false};
    if (is_drawn && !fits_model) {
      throw UserError(file_->table().where(row),
                      "none of the model's places lies in all of this row's areas, so none can be "
                      "drawn; mend them, or give the row's place");
    }
    if (located < places_->size()) {
      Site& found = (*places_)[located];
      if (found.values.empty()) found.values = place.values;  // the file has just made it
      if (lies_within(found, place)) return {static_cast<std::uint16_t>(located), true};
      place.name = found.name;
      place.place = found.place;
    }
    if (places_->size() >= unknown_site) {
      throw UserError(file_->table().where(row),
                      "there are more than the limit of 65,535 places; use larger areas");
    }
    places_->push_back(std::move(place));
    return {static_cast<std::uint16_t>(places_->size() - 1), true};
  }

  const PeopleFile* file_;
  Model* model_;
  std::vector<Site>* places_;
  std::optional<std::size_t> names_;
  // By Labels::place_columns.
  std::vector<std::optional<std::size_t>> columns_;
  std::vector<bool> is_read_;
  std::map<std::tuple<std::string, std::size_t, bool>, std::pair<std::uint16_t, bool>> known_;
};

}  // namespace

std::vector<std::string> add_area_columns(const std::vector<const PeopleFile*>& files,
                                          std::string_view expressions, const Purposes& purposes,
                                          Model& model) {
  std::vector<PlaceColumn>& kinds = model.labels.place_columns;
  const std::size_t of_model = kinds.size();
  const auto may_add = [&](const std::string& variable) {
    return !purposes.draws_candidates && !purposes.draws_donors &&
           is_mentioned(variable, expressions) && !is_model_variable(variable, model);
  };
  std::vector<std::string> names;
  for (const PeopleFile* file : files) {
    const Table& table = file->table();
    for (std::size_t column = 0; column < table.columns().size(); ++column) {
      const std::string& name = table.columns()[column];
      if (!may_name_area(name, *file)) continue;
      const auto index = static_cast<std::size_t>(
          std::ranges::find(kinds, name, &PlaceColumn::name) - kinds.begin());
      const PlaceColumn* const kind = index < kinds.size() ? &kinds[index] : nullptr;
      const bool is_wanted = index < of_model
                                 ? kinds[index].is_area()
                                 : index < most_place_columns && may_add(file->whose() + name);
      if (!is_wanted || !holds_labels(table, column, kind)) continue;
      names.push_back(name);
      if (index >= of_model) add_labels(*file, column, index, kinds);
    }
  }
  return names;
}

template <typename Person>
void read_areas(const PeopleFile& file, const std::vector<std::string>& area_columns,
                const InputSet& inputs, bool has_places, Model& model,
                std::vector<Draft<Person>>& people) {
  if (model.labels.place_columns.empty()) return;
  RowPlaces places(file, area_columns, inputs, model);
  for (std::size_t row = 0; row < people.size(); ++row) {
    Person& person = people[row].person;
    Gaps& gaps = people[row].gaps;
    if constexpr (std::is_same_v<Person, Donor>) {
      std::tie(person.site, gaps.place_has_areas) = places.of(row, unknown_site, gaps.place);
    } else {
      const std::size_t located = has_places && !gaps.place ? person.centre : unknown_site;
      const auto [centre, has_areas] = places.of(row, located, gaps.place);
      if (has_areas) person.centre = centre;
      gaps.place_has_areas = has_areas;
    }
  }
}

template void read_areas(const PeopleFile&, const std::vector<std::string>&, const InputSet&, bool,
                         Model&, std::vector<Draft<Candidate>>&);
template void read_areas(const PeopleFile&, const std::vector<std::string>&, const InputSet&, bool,
                         Model&, std::vector<Draft<Donor>>&);

}  // namespace ktm::io
