#include "io/people/values/clock_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/people/trait_columns.hpp"
#include "io/people/values/quantity_columns.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

// The value at listing of a clock that will not begin in anybody's lifetime.
constexpr double years_never_reached = -1000;

bool is_defined_by_any(const std::vector<Policy>& policies, const std::string& variable) {
  return std::ranges::any_of(policies, [&](const Policy& policy) {
    return std::ranges::count(policy.definitions, variable, &expr::Definition::name) > 0;
  });
}

// Nobody whom the model draws brings waiting time along. Any other clock begins again at a
// relisting, as dialysis does when a graft fails.
void add_clock_to(Model& model, const std::string& variable, const std::string& trait) {
  const bool had_trait = find_label(model.labels.candidate_traits, trait).has_value();
  if (trait == waiting_credit_trait) {
    if (had_trait) return;
    std::vector<std::string>& names = model.labels.candidate_traits;
    std::vector<Trait>& drawn = model.candidates.traits;
    names.insert(names.begin() + static_cast<std::ptrdiff_t>(drawn.size()), trait);
    drawn.push_back({trait, {}});
    return;
  }
  if (!had_trait) model.labels.candidate_traits.push_back(trait);
  const expr::Definition running{
      variable,
      {fmt::format("max(candidate.years_waiting + if(candidate.relisted, 0, candidate.{}), 0)",
                   trait),
       variable}};
  const auto old = std::ranges::find(model.definitions, variable, &expr::Definition::name);
  if (old == model.definitions.end()) {
    model.definitions.insert(model.definitions.begin(), running);
  } else if (old->value.text.find(trait) == std::string::npos && !had_trait) {
    *old = running;
  }
}

std::vector<double> from_dates(const PeopleFile& file, const StatedQuantity& clock,
                               const StartDate& start, const std::vector<Draft<Candidate>>& people,
                               Notes& notes) {
  const Table& table = file.table();
  const std::size_t column = table.column(clock.since);
  std::vector<double> years = start.months(table, column, Table::Missing::as_nan);
  std::size_t empty = 0;
  for (std::size_t row = 0; row < years.size(); ++row) {
    years[row] = (people[row].person.listed_month - years[row]) / months_per_year;
    if (years[row] > clock.range.most) {
      table.fail(row, column,
                 fmt::format("is {:.0f} years before the listing, and {} is at most {}; mend it, "
                             "or list it under 'missing' in a column profile",
                             years[row], clock.variable, clock.range.most));
    }
    if (!std::isnan(years[row]) || clock.variable == "candidate.years_waiting") continue;
    years[row] = years_never_reached;
    ++empty;
  }
  if (empty > 0) {
    notes.push_back(fmt::format("{}: {} is empty in {} of {} rows, and there {} stays at 0",
                                file.name(), in_quotes(clock.since), empty, years.size(),
                                clock.variable));
  }
  return years;
}

// Like an age, the column holds at the start, or at listing if that is later.
std::vector<double> from_years(const PeopleFile& file, const std::string& name, const Model& model,
                               AgeAt age_at, const std::vector<Draft<Candidate>>& people,
                               Notes& notes) {
  std::vector<double> years = QuantityColumn(file, name, model).read(notes);
  for (std::size_t row = 0; row < years.size(); ++row) {
    const double listed = people[row].person.listed_month;
    if (listed >= 0) continue;
    if (age_at == AgeAt::listing) {
      const std::string& since = find_quantity(model, file.whose() + name)->since;
      file.table().fail(
          row, file.table().column(name),
          fmt::format("may hold at the start or at this earlier listing; call it '{}{}'{}", name,
                      at_listing_suffix, since.empty() ? "" : ", or give " + in_quotes(since)));
    }
    years[row] -= (0 - listed) / months_per_year;
  }
  notes.push_back(fmt::format(
      "{}: {} is taken as of the start, or of the listing if that is later, and grows from then on",
      file.name(), in_quotes(name)));
  return years;
}

}  // namespace

ClockColumns::ClockColumns(const std::vector<const PeopleFile*>& files,
                           const std::vector<Policy>& policies, std::string_view expressions,
                           bool time_passes, Model& model)
    : model_(&model) {
  const auto is_given = [&](const std::string& column) {
    return std::ranges::any_of(files, [&](const PeopleFile* file) { return file->has(column); });
  };
  for (const StatedQuantity& quantity : model.quantities) {
    if (quantity.kind != StatedQuantity::Kind::clock) continue;
    const std::string name = quantity.variable.substr(quantity.variable.find('.') + 1);
    Clock clock{quantity, name + std::string(at_listing_suffix)};
    if (!quantity.since.empty()) clock.columns.push_back(quantity.since);
    // The column `years_waiting` gives the listing itself.
    if (clock.trait != waiting_credit_trait) {
      if ((is_given(name) && !time_passes) ||
          expressions.find(quantity.variable) == std::string_view::npos ||
          find_label(model.labels.candidate_traits, name) ||
          is_defined_by_any(policies, quantity.variable))
        continue;
      clock.columns.push_back(name);
    }
    if (!is_given(clock.trait) && std::ranges::none_of(clock.columns, is_given)) continue;
    add_clock_to(model, quantity.variable, clock.trait);
    clocks_.push_back(std::move(clock));
  }
}

std::vector<std::string> ClockColumns::columns() const {
  std::vector<std::string> names;
  for (const Clock& clock : clocks_)
    names.insert(names.end(), clock.columns.begin(), clock.columns.end());
  return names;
}

void ClockColumns::add_stand_ins(StandIns& stand_ins) const {
  for (const Clock& clock : clocks_) {
    for (const std::string& column : clock.columns) stand_ins[clock.trait].push_back({column});
  }
}

void ClockColumns::read_clock(const Clock& clock, const PeopleFile& file, const Needs& needs,
                              const StartDate& start, AgeAt age_at,
                              std::vector<Draft<Candidate>>& people, Notes& notes) const {
  const std::size_t trait = find_label(model_->labels.candidate_traits, clock.trait).value_or(0);
  std::string chosen = file.has(clock.trait) ? clock.trait : "";
  for (const std::string& column : clock.columns) {
    if (!file.has(column)) continue;
    if (!chosen.empty()) {
      notes.push_back(fmt::format("{}: {} counts from {}, and {} is not read", file.name(),
                                  clock.quantity.variable, in_quotes(chosen), in_quotes(column)));
      continue;
    }
    chosen = column;
    const std::vector<double> years = read_as_needed(file, column, needs, clock.trait, notes, [&] {
      return column == clock.quantity.since
                 ? from_dates(file, clock.quantity, start, people, notes)
                 : from_years(file, column, *model_, age_at, people, notes);
    });
    for (std::size_t row = 0; row < years.size(); ++row)
      people[row].details.traits[trait] = years[row];
  }
  if (clock.trait != waiting_credit_trait) return;
  for (Draft<Candidate>& one : people) {
    if (std::isnan(one.details.traits[trait])) one.details.traits[trait] = 0;
  }
  if (chosen.empty()) return;
  notes.push_back(fmt::format(
      "{}: candidate.years_waiting includes the time that {} gives; ties, candidate.waiting_rank "
      "and the waits in the results count from the listing",
      file.name(), in_quotes(chosen)));
}

void ClockColumns::read(const PeopleFile& file, const Needs& needs, const StartDate& start,
                        AgeAt age_at, std::vector<Draft<Candidate>>& people, Notes& notes) const {
  for (const Clock& clock : clocks_) {
    if (needs.use(clock.trait) != Needs::Use::ignored)
      read_clock(clock, file, needs, start, age_at, people, notes);
  }
}

bool has_clock_dates(const PeopleFile& file, const Model& model) {
  return std::ranges::any_of(model.quantities, [&](const StatedQuantity& quantity) {
    return !quantity.since.empty() && file.has(quantity.since);
  });
}

}  // namespace ktm::io
