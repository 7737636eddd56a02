#include "io/text/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "core/text.hpp"
#include "io/text/cell_text.hpp"

namespace ktm::io {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

}  // namespace

Table::Table(const TableText& text, const std::vector<std::string>& expected, TableFormat format)
    : Table(*text.text, text.file, expected, std::move(format), text.first_line) {
  for (const std::string& note : text.notes) add_note(note);
}

Table::Table(std::string_view text, std::string file, const std::vector<std::string>& expected,
             TableFormat format, int first_line)
    : header_{std::move(file), 1}, format_(std::move(format)) {
  // Decoding may have made a file longer, but its cells are still counted in 32 bits.
  if (text.size() > 3 * most_data_bytes) throw UserError(header_, "the table is too large");
  const TableHeader found =
      find_header(text, {header_.file, expected, format_.comments, first_line});
  header_.line = found.rest.line();
  names_ = headings_ = found.columns;
  for (std::size_t column = 0; column < names_.size(); ++column) views_.push_back({column});
  for (const std::string& name : expected) find_column(name);  // refuses one that is there twice
  cells_.reserve(text.size());
  cells_.reserve_cells(std::min(
      text.size(), static_cast<std::size_t>(std::ranges::count(text, '\n') + 1) * names_.size()));
  read_rows(found);
  find_number_styles(found.rest.delimiter());
  link_value_labels();
  for (std::string& word : format_.missing) {
    word = plain_spelling(word);
    if (const auto value = parse_number(word)) missing_numbers_.push_back(*value);
  }
}

void Table::read_rows(const TableHeader& header) {
  TableRows reader(header, header_.file);
  while (reader.next(cells_)) {
    lines_.push_back(reader.records().line());
    row_starts_.push_back(static_cast<std::uint32_t>(cells_.size()));
  }
  kept_.resize(lines_.size());
  std::iota(kept_.begin(), kept_.end(), 0);
  for (const std::string& note : reader.notes()) add_note(note);
}

void Table::find_number_styles(char separator) {
  DecimalEvidence evidence(headings_.size());
  const bool matters =
      separator == ';' || format_.decimal_mark == DecimalMark::comma || cells_.any_has(',');
  for (std::size_t place = 0; matters && place < rows_in_file(); ++place) {
    for (std::size_t i = row_starts_[place]; i < row_starts_[place + 1]; ++i)
      evidence.add(i - row_starts_[place], cells_[i]);
  }
  styles_ = evidence.styles(separator, format_.decimal_mark);
}

void Table::link_value_labels() {
  std::vector<std::string> labelled;
  for (std::size_t source = 1; source < headings_.size(); ++source) {
    if (headings_[source] != headings_[source - 1] + std::string(code_suffix)) continue;
    View& view = views_[source - 1];
    view.numbers = source;
    view.coded = true;
    view.labels_zero_and_one = true;
    for (std::size_t place = 0; place < rows_in_file() && view.labels_zero_and_one; ++place) {
      const std::string_view code = raw_cell(place, source);
      view.labels_zero_and_one = code == "0" || code == "1" || code.empty();
    }
    names_[source].clear();
    labelled.push_back(in_quotes(headings_[source - 1]));
  }
  if (labelled.empty()) return;
  constexpr std::size_t most_named = 12;
  const bool is_cut = labelled.size() > most_named;
  labelled.resize(std::min(labelled.size(), most_named));
  add_note(
      fmt::format("these columns are read by their value labels, and NAME{} has the numbers, "
                  "of which 1 is yes where a label does not say: {}{}",
                  code_suffix, fmt::join(labelled, ", "), is_cut ? " and more" : ""));
}

void Table::leave_out(const std::vector<bool>& marked, std::string_view why) {
  const auto first = std::find(marked.begin(), marked.end(), true);
  if (first == marked.end()) return;
  add_note(fmt::format("left out, since {}: {} of {} rows, the first on line {}", why,
                       std::count(first, marked.end(), true), rows_in_file(),
                       where(static_cast<std::size_t>(first - marked.begin())).line));
  reasons_left_out_.emplace_back(why);
  const auto close_up = [&](std::vector<std::uint32_t>& places) {
    std::size_t count = 0;
    for (std::size_t row = 0; row < places.size(); ++row) {
      if (!marked[row]) places[count++] = places[row];
    }
    places.resize(count);
  };
  close_up(kept_);
  for (View& view : views_) close_up(view.places);
}

void Table::require_rows() const {
  if (rows_in_file() == 0) throw UserError(header_, "the table has no rows; add them");
  if (rows() > 0) return;
  throw UserError(header_, fmt::format("no row is left; check the column profile ({})",
                                       fmt::join(reasons_left_out_, "; ")));
}

std::vector<std::string_view> Table::cells_left_out(std::size_t column) const {
  std::vector<std::string_view> cells;
  auto next_kept = kept_.begin();
  for (std::size_t place = 0; place < rows_in_file(); ++place) {
    if (next_kept != kept_.end() && *next_kept == place) {
      ++next_kept;
    } else {
      cells.push_back(decode(place, views_[column]));
    }
  }
  return cells;
}

void Table::take_cells_from(std::size_t column, const std::vector<std::size_t>& other_rows) {
  std::vector<std::uint32_t> places;
  places.reserve(rows());
  for (const std::size_t row : other_rows)
    places.push_back(static_cast<std::uint32_t>(place_of(row, views_[column])));
  views_[column].places = std::move(places);
}

void Table::give_notes(std::vector<std::string>& notes) const {
  for (const std::string& note : notes_) {
    if (std::ranges::count(notes, note) == 0) notes.push_back(note);
  }
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  const std::string wanted = column_name(name);
  const auto found = std::ranges::find(names_, wanted);
  if (found == names_.end() && wanted.ends_with(code_suffix)) {
    const auto numbers = std::ranges::find(headings_, wanted);
    if (numbers != headings_.end()) return numbers - headings_.begin();
  }
  if (wanted.empty() || found == names_.end()) return std::nullopt;
  if (std::find(found + 1, names_.end(), wanted) != names_.end()) {
    throw UserError(header_,
                    fmt::format("there are two columns {}; keep only one", in_quotes(wanted)));
  }
  return found - names_.begin();
}

std::size_t Table::column(std::string_view name) const {
  if (const auto index = find_column(name)) return *index;
  throw UserError(header_,
                  fmt::format("the table lacks the column '{}'; add it, or rename one of {}", name,
                              in_quotes(fmt::format("{}", fmt::join(headings_, ", ")))));
}

bool Table::means_missing(std::string_view cell, std::size_t source) const {
  if (is_missing_mark(cell)) return true;
  if (format_.missing.empty()) return false;
  // A column of whole numbers with gaps comes out of pandas as 1.0, 2.0.
  return find_label(format_.missing, cell) ||
         std::ranges::count(missing_numbers_, styles_[source].read(cell).value_or(not_a_number)) >
             0;
}

std::string Table::text(std::size_t row, std::size_t column) const {
  std::string text(cell(row, column));
  if (styles_[views_[column].source].has_decimal_commas && with_decimal_comma(text))
    std::ranges::replace(text, ',', '.');
  return text;
}

bool Table::looks_like_number(std::size_t row, std::size_t column) const {
  return !is_missing(row, column) &&
         (parse_number(cell(row, column)) || with_decimal_comma(cell(row, column)));
}

std::optional<double> Table::find_number(std::size_t row, std::size_t column) const {
  const std::string_view text = cell(row, column);
  const std::size_t source = views_[column].source;
  if (!format_.missing.empty() && means_missing(text, source)) return std::nullopt;
  const auto value = styles_[source].read(text);
  if (!value) return std::nullopt;
  const Conversion& conversion = views_[column].conversion;
  return *value * conversion.times / conversion.divided_by;
}

double Table::number(std::size_t row, std::size_t column, Range range) const {
  const auto value = find_number(row, column);
  if (value && *value >= range.least && *value <= range.most) return *value;
  const std::string text = value ? fmt::format("{}", *value) : this->text(row, column);
  if (!value && parse_number(text) && is_missing(row, column))
    fail(row, column, fmt::format("is {}, which stands for missing; give a number", text));
  if (!value && parse_number(text)) {
    fail(row, column,
         fmt::format("is {}, and beside semicolons or decimal commas its point may group "
                     "thousands; save the file without that mark, or with commas between the "
                     "cells, or write 'decimal_mark: point' in a column profile",
                     text));
  }
  if (!value && with_decimal_comma(text)) {
    fail(row, column,
         fmt::format("is {}, and its comma may not be a decimal one; write decimals with a point, "
                     "and no thousands separator, or write 'decimal_mark: comma' in a column "
                     "profile",
                     in_quotes(text)));
  }
  return read_number(text, range, where(row), describe(column));
}

std::optional<bool> Table::find_truth(std::size_t row, std::size_t column) const {
  const auto value = find_number(row, column);
  if (value && (*value == 0 || *value == 1)) return *value == 1;
  const std::string word = lower_case(cell(row, column));
  if (word == "y" || word == "t" || word == "n" || word == "f") return word == "y" || word == "t";
  if (const auto said = parse_truth(word)) return said;
  // Value labels may call 0 and 1 anything, such as "censored" and "failed".
  const View& view = views_[column];
  if (!view.numbers || !view.labels_zero_and_one || !view.conversion.codes.empty() || word.empty())
    return std::nullopt;
  return raw_cell(place_of(row, view), *view.numbers) == "1";
}

bool Table::truth(std::size_t row, std::size_t column) const {
  if (const auto said = find_truth(row, column)) return *said;
  fail(row, column,
       fmt::format("is {}; give 1 or 0, yes or no, or true or false",
                   cell(row, column).empty() ? "empty" : in_quotes(cell(row, column))));
}

std::size_t Table::choice(std::size_t row, std::size_t column,
                          const std::vector<std::string>& labels) const {
  const std::string_view text = cell(row, column);
  if (const auto index = find_label(labels, text)) return *index;
  // The labels may come from YAML, which keeps their spelling.
  const auto alike = std::ranges::find(labels, code_key(text), code_key);
  if (alike != labels.end()) return static_cast<std::size_t>(alike - labels.begin());
  fail(row, column,
       fmt::format("cannot be {}; {}", text.empty() ? "empty" : in_quotes(text),
                   suggest(text, labels)));
}

std::vector<double> Table::numbers(std::size_t column, Range range, Missing missing) const {
  std::vector<double> values(rows());
  const std::size_t source = views_[column].source;
  for (std::size_t row = 0; row < rows(); ++row) {
    // In a wide table, each row's cell is far from the last.
    constexpr std::size_t ahead = 16;
    if (row + 2 * ahead < rows()) {
      cells_.expect_place(row_starts_[kept_[row + 2 * ahead]] + source);
      cells_.expect_text(row_starts_[kept_[row + ahead]] + source);
    }
    const double value = find_number(row, column).value_or(not_a_number);
    const bool is_settled = (value >= range.least && value <= range.most) ||
                            (missing == Missing::as_nan && is_missing(row, column));
    values[row] = is_settled ? value : number(row, column, range);
  }
  return values;
}

Table::Levels Table::levels(std::size_t column) const {
  Levels levels{{}, std::vector(rows(), Levels::missing)};
  std::unordered_map<std::string_view, std::uint32_t> seen;
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (means_missing(text, views_[column].source)) continue;
    const auto [entry, is_new] = seen.try_emplace(text, static_cast<std::uint32_t>(seen.size()));
    if (is_new) levels.labels.emplace_back(text);
    levels.of_row[row] = entry->second;
  }
  return levels;
}

// The rows that were left out may show it too.
DateFormat::Order Table::date_order(std::size_t column) const {
  using enum DateFormat::Order;
  if (format_.dates.order == day_first || format_.dates.order == month_first)
    return format_.dates.order;
  for (std::size_t place = 0; place < rows_in_file(); ++place) {
    const DateReadings readings = parse_date(decode(place, views_[column]), format_.dates);
    if (readings.day_first.has_value() != readings.month_first.has_value())
      return readings.day_first ? day_first : month_first;
  }
  return format_.dates.order;
}

std::vector<double> Table::dates(std::size_t column, Missing missing) const {
  std::vector<double> days(rows(), not_a_number);
  DateFormat format = format_.dates;
  bool has_order = false;  // it is looked for when a date first needs it
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (means_missing(text, views_[column].source)) {
      if (missing == Missing::refuse) fail(row, column, "is missing; give a date");
      continue;
    }
    const DateReadings readings = parse_date(text, format);
    if (!readings.agree() && !std::exchange(has_order, true)) format.order = date_order(column);
    const auto value = readings.by(format.order);
    if (!value)
      fail(row, column, fmt::format("is {}, {}", in_quotes(text), date_fault(text, format)));
    days[row] = *value;
  }
  return days;
}

std::string Table::describe(std::size_t column) const {
  const std::string& heading = headings_[views_[column].source];
  const std::string& name = names_[column];
  if (name == heading || name.empty()) return "column " + in_quotes(heading);
  return fmt::format("column {} (read as {})", in_quotes(heading), in_quotes(name));
}

void Table::fail(std::size_t row, std::size_t column, const std::string& message) const {
  throw UserError(where(row), fmt::format("{} {}", describe(column), message));
}

}  // namespace ktm::io
