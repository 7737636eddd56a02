#include "io/people/values/quantity_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/text.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

using QuantityKind = StatedQuantity::Kind;

bool lies_in(double value, StatedQuantity::Range range) {
  return value >= range.least && value <= range.most;
}

std::string in_words(StatedQuantity::Range range, const std::string& unit) {
  const std::string suffix = unit.empty() ? "" : " " + unit;
  if (std::isinf(range.least)) return fmt::format("at most {}{}", range.most, suffix);
  if (std::isinf(range.most)) return fmt::format("at least {}{}", range.least, suffix);
  return fmt::format("from {} to {}{}", range.least, range.most, suffix);
}

std::string as_yaml(const std::string& text) {
  return text.find_first_of(",:#{}[]?&*!|>%@") == std::string::npos ? text : in_quotes(text);
}

}  // namespace

QuantityColumn::QuantityColumn(const Table& table, std::string name, const ColumnProfile& profile,
                               ColumnProfile::Section section, const StatedQuantity* stated)
    : table_(&table),
      name_(std::move(name)),
      column_(table.column(name_)),
      profile_(&profile),
      section_(section),
      quantity_(stated != nullptr ? *stated : StatedQuantity{}) {}

QuantityColumn::QuantityColumn(const PeopleFile& file, const std::string& name, const Model& model)
    : QuantityColumn(
          file.table(), name, file.profile(),
          file.has_donors() ? ColumnProfile::Section::donors : ColumnProfile::Section::candidates,
          find_quantity(model, file.whose() + name)) {}

double QuantityColumn::value_if_any(std::size_t row) const {
  if (const auto number = table_->find_number(row, column_)) return *number;
  const std::string_view cell = table_->cell(row, column_);
  if (quantity_.kind == QuantityKind::percent && cell.ends_with('%')) {
    std::string digits(trimmed(cell.substr(0, cell.size() - 1)));
    std::ranges::replace(digits, ',', '.');
    return parse_number(digits).value_or(unknown);
  }
  if (!quantity_.unit.empty() || quantity_.kind == QuantityKind::count ||
      table_->is_missing(row, column_))
    return unknown;
  const auto truth = table_->find_truth(row, column_);
  return truth ? static_cast<double>(*truth) : unknown;
}

double QuantityColumn::value(std::size_t row) const {
  const double found = value_if_any(row);
  if (!std::isnan(found) || table_->is_missing(row, column_)) return found;
  if (quantity_.kind == QuantityKind::yes_or_no) refuse_codes(row);
  return table_->number(row, column_);  // refuses it
}

std::vector<double> QuantityColumn::read(Notes& notes) const {
  std::vector<double> values(table_->rows());
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = value(row);
  check(values, notes);
  return values;
}

std::vector<double> QuantityColumn::read_all(Notes& notes) const {
  std::vector<double> values = read(notes);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) table_->fail(row, column_, "is missing; fill it in");
  }
  return values;
}

std::vector<double> QuantityColumn::read_numbers(Notes& notes) const {
  std::vector<double> values(table_->rows());
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = value_if_any(row);
  check(values, notes);
  return values;
}

void QuantityColumn::check(std::span<const double> values, Notes& notes) const {
  check_stated_unit();
  std::vector<double> known;
  const auto median = [&] {
    std::ranges::copy_if(values, std::back_inserter(known),
                         [](double x) { return !std::isnan(x); });
    if (known.empty()) return unknown;
    const auto middle = known.begin() + static_cast<std::ptrdiff_t>(known.size() / 2);
    std::ranges::nth_element(known, middle);
    return *middle;
  };
  for (std::size_t row = 0; row < values.size(); ++row) {
    const double one = values[row];
    if (std::isnan(one)) continue;
    if (quantity_.kind == QuantityKind::yes_or_no && one != 0 && one != 1) refuse_codes(row);
    if (!lies_in(one, quantity_.range)) refuse_out_of_range(row, one, median());
    if (quantity_.kind == QuantityKind::count && one != std::floor(one))
      table_->fail(row, column_, fmt::format("is {}; give a whole number", one));
  }
  if (states_unit()) return;
  if (quantity_.kind == QuantityKind::percent) check_fractions(values);
  if (std::isinf(quantity_.typical.least) && std::isinf(quantity_.typical.most)) return;
  const double middle = median();
  check_median(middle, known.size(), notes);
}

void QuantityColumn::check_stated_unit() const {
  const ColumnProfile::Column* const stated = profile_->find(section_, name_);
  if (stated == nullptr || stated->converted_to.empty() || quantity_.unit.empty() ||
      lower_case(stated->converted_to) == lower_case(quantity_.unit))
    return;
  throw UserError(
      table_->header(),
      fmt::format("the column profile converts {} to {}, but {} is in {}; mend its 'unit', or give "
                  "'times' in its place",
                  in_quotes(name_), stated->converted_to, quantity_.variable, quantity_.unit));
}

bool QuantityColumn::states_unit() const {
  const ColumnProfile::Column* const stated = profile_->find(section_, name_);
  return stated != nullptr && stated->states_unit;
}

std::string QuantityColumn::profile_line(const std::string& settings) const {
  const std::string source = profile_->source_of(section_, name_).value_or(name_);
  return fmt::format("under '{}': {}: {{{}{}}}", ColumnProfile::name_of(section_), as_yaml(name_),
                     source == name_ ? "" : fmt::format("from: {}, ", as_yaml(source)), settings);
}

// The settings of a profile that would make the column's median typical and the value possible.
std::vector<std::string> QuantityColumn::units_that_fit(double median, double value) const {
  std::vector<std::string> settings;
  if (states_unit() || (lies_in(median, quantity_.typical) && lies_in(median, quantity_.range)))
    return settings;
  for (const auto& [unit, factor] : units_converted_to(quantity_.unit)) {
    if (lies_in(median * factor, quantity_.typical) && lies_in(value * factor, quantity_.range))
      settings.push_back("unit: " + unit);
  }
  return settings;
}

// Registries differ in what their codes mean, so the line leaves that to the user.
void QuantityColumn::refuse_codes(std::size_t row) const {
  constexpr std::size_t most_listed = 8;
  std::vector<std::string> codes = table_->levels(column_).labels;
  std::ranges::sort(codes);
  codes.resize(std::min(codes.size(), most_listed));
  for (std::string& code : codes) code = as_yaml(code) + ": ?";
  table_->fail(
      row, column_,
      fmt::format("is {}, but {} is yes or no (1 or 0); say what each code means in a column "
                  "profile, {}, with yes, no or \"\" (missing) for each ?",
                  in_quotes(table_->cell(row, column_)), quantity_.variable,
                  profile_line(fmt::format("codes: {{{}}}", fmt::join(codes, ", ")))));
}

void QuantityColumn::refuse_out_of_range(std::size_t row, double value, double median) const {
  const std::vector<std::string> units = units_that_fit(median, value);
  std::string remedy;
  if (!units.empty()) {
    remedy = fmt::format("if the column has another unit, state it in a column profile, {}",
                         profile_line(units.front()));
    if (units.size() > 1)
      remedy += fmt::format(" (or {})", fmt::join(units.begin() + 1, units.end(), ", or "));
  } else {
    remedy = fmt::format(
        "mend it, or if it means unknown, say so in a column profile, {}",
        profile_line(fmt::format("codes: {{{}: \"\"}}", as_yaml(table_->text(row, column_)))));
    if (quantity_.kind != QuantityKind::count)
      remedy += "; for another unit, give 'unit' or 'times' there";
  }
  table_->fail(row, column_,
               fmt::format("is {:.6g}, which is out of range: {} is {}; {}", value,
                           quantity_.variable, in_words(quantity_.range, quantity_.unit), remedy));
}

// Registries give percentages now in percent, now as fractions.
void QuantityColumn::check_fractions(std::span<const double> values) const {
  const auto fraction = std::ranges::find_if(values, [](double x) { return x > 0 && x < 1; });
  if (fraction == values.end() || std::ranges::any_of(values, [](double x) { return x > 1; }))
    return;
  const auto row = static_cast<std::size_t>(fraction - values.begin());
  if (table_->cell(row, column_).ends_with('%')) return;
  table_->fail(row, column_,
               fmt::format("is {}, and nowhere above 1, so it may hold fractions, but {} is in "
                           "percent; say which in a column profile, {} or {{unit: percent}}",
                           *fraction, quantity_.variable, profile_line("unit: fraction")));
}

// Heights in inches are all possible heights of children, so only their median gives them away.
// A few people may be unusual by chance, and then a note will do.
void QuantityColumn::check_median(double median, std::size_t count, Notes& notes) const {
  constexpr std::size_t fewest_to_refuse = 5;
  if (count == 0 || lies_in(median, quantity_.typical)) return;
  const std::vector<std::string> units = units_that_fit(median, median);
  std::string message = fmt::format(
      "the median of the column {} is {:.6g}, while that of {} is usually {}; state the column's "
      "unit in a column profile, {}",
      in_quotes(name_), median, quantity_.variable, in_words(quantity_.typical, quantity_.unit),
      profile_line(units.empty() ? "times: FACTOR" : units.front()));
  for (std::size_t i = 1; i < units.size(); ++i) message += fmt::format(" or {{{}}}", units[i]);
  message += ", or {times: 1} if it is right as it stands";
  if (count >= fewest_to_refuse && !units.empty()) throw UserError(table_->header(), message);
  notes.push_back(table_->header().file + ": " + message);
}

}  // namespace ktm::io
