#include "io/text/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <unordered_map>

#include "core/text.hpp"

namespace ktm::io {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// The number that the cell is with its one comma as a point.
std::optional<double> with_decimal_comma(std::string_view cell) {
  std::array<char, 64> changed{};
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos || cell.size() > changed.size()) return std::nullopt;
  std::ranges::copy(cell, changed.begin());
  changed[comma] = '.';
  return parse_number({changed.data(), cell.size()});
}

// "1,500" may be fifteen hundred; "0,500" and "1,5" may not.
bool may_group_thousands(std::string_view cell, char mark = ',') {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t place = cell.find(mark);
  return place >= 1 && place <= 3 && cell.size() == place + 4 && !cell.starts_with('0');
}

// Whether some column has a number such as "1,500", and none that shows its comma to be a decimal
// one. Another column's "1,2" is no proof: it may be a list.
bool has_doubtful_column(const Table& table) {
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    bool doubtful = false;
    bool clear = false;
    for (std::size_t row = 0; row < table.rows() && !clear; ++row) {
      const std::string_view cell = table.cell(row, column);
      if (with_decimal_comma(cell)) (may_group_thousands(cell) ? doubtful : clear) = true;
    }
    if (doubtful && !clear) return true;
  }
  return false;
}

}  // namespace

Table::Table(std::string_view text, std::string file, const std::vector<std::string>& expected,
             TableFormat format)
    : header_{std::move(file), 1}, format_(std::move(format)) {
  // Decoding may have made a file longer, but its cells are still counted in 32 bits.
  if (text.size() > 3 * most_data_bytes) throw UserError(header_, "the table is too large");
  TableHeader found = find_header(text, header_.file, format_.comments, expected);
  header_.line = found.rest.line();
  headings_ = std::move(found.columns);
  names_ = headings_;
  for (std::size_t column = 0; column < names_.size(); ++column) views_.push_back({column});
  for (const std::string& name : expected) find_column(name);  // refuses one that is there twice
  cells_.reserve(text.size());
  read_rows(found.rest);
  // Spreadsheets write semicolons where the comma is the decimal mark.
  decimal_commas_ = has_decimal_commas() && (found.separator == ';' || !has_doubtful_column(*this));
  doubtful_points_ = found.separator == ';' && has_doubtful_points();
  for (const std::string& word : format_.missing) {
    if (const auto value = parse_number(word)) missing_numbers_.push_back(*value);
  }
}

void Table::read_rows(CsvRecords& records) {
  std::size_t short_rows = 0;
  int first_short = 0;
  while (true) {
    const std::size_t count = records.next(cells_);
    if (records.quote_left_open()) {
      throw UserError({header_.file, records.line()},
                      "a quote opens in this row and never closes; add the closing one");
    }
    if (count == 0) break;
    if (records.width() < headings_.size() && short_rows++ == 0) first_short = records.line();
    lines_.push_back(records.line());
    row_starts_.push_back(static_cast<std::uint32_t>(cells_.size()));
    if (count > headings_.size()) {
      throw UserError(
          where(rows() - 1),
          fmt::format("this row has {} cells and the header has {}; write decimals with a point, "
                      "and put text that holds the separator in quotes",
                      count, headings_.size()));
    }
    if (rows() > most_rows) {
      throw UserError(
          where(rows() - 1),
          fmt::format("the table has more than the limit of {} rows; use fewer", most_rows));
    }
  }
  if (short_rows == 0) return;
  add_note(fmt::format(
      "rows with fewer cells than the header: {}, the first on line {}; the rest count as empty",
      short_rows, first_short));
}

void Table::give_notes(std::vector<std::string>& notes) const {
  for (const std::string& note : notes_) {
    if (std::ranges::count(notes, note) == 0) notes.push_back(note);
  }
}

// Where the comma is the decimal mark, a spreadsheet may write 3821 as 3.821.
bool Table::has_doubtful_points() const {
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const std::string_view cell = cells_[i];
    if (cell.find('.') != std::string_view::npos && parse_number(cell) &&
        !may_group_thousands(cell, '.'))
      return false;
  }
  return true;
}

// Only when the table leaves no doubt. Otherwise such a cell is refused as no number.
bool Table::has_decimal_commas() const {
  if (!cells_.any_has(',')) return false;
  bool clear = false;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const std::string_view cell = cells_[i];
    if (cell.find('.') != std::string_view::npos && parse_number(cell)) return false;
    clear = clear || (with_decimal_comma(cell) && !may_group_thousands(cell));
  }
  return clear;
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  const std::string wanted = column_name(name);
  const auto found = std::ranges::find(names_, wanted);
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

void Table::add_column(std::string_view name, std::size_t source, Conversion conversion) {
  std::ranges::replace(names_, column_name(name), std::string());
  names_.push_back(column_name(name));
  const bool coded = !conversion.codes.empty() || conversion.otherwise;
  views_.push_back({views_[source].source, coded, std::move(conversion)});
  auto& codes = views_.back().conversion.codes;
  for (const auto& [code, value] : std::map(codes)) {
    if (const auto number = parse_number(code))
      codes.try_emplace(fmt::format("{}", *number), value);
  }
  if (views_.back().conversion.otherwise) note_uncoded(views_.size() - 1);
}

// A listed value in another spelling would otherwise pass unseen.
void Table::note_uncoded(std::size_t column) {
  constexpr std::size_t most_listed = 12;
  const View& view = views_[column];
  std::set<std::string_view> uncoded;
  for (std::size_t row = 0; row < rows() && uncoded.size() <= most_listed; ++row) {
    const std::string_view raw = cell(row, view.source);
    if (!means_missing(raw) && code_of(raw, view.conversion) == nullptr) uncoded.insert(raw);
  }
  if (uncoded.empty()) return;
  std::vector<std::string> values;
  for (const std::string_view raw : uncoded) values.push_back(in_quotes(raw));
  add_note(fmt::format("in {}, these have no code, and count as {}: {}{}", describe(column),
                       in_quotes(view.conversion.otherwise.value_or("")), fmt::join(values, ", "),
                       uncoded.size() > most_listed ? " and perhaps more" : ""));
}

std::optional<double> Table::plain_number(std::string_view cell) const {
  if (doubtful_points_ && may_group_thousands(cell, '.')) return std::nullopt;
  if (const auto value = parse_number(cell)) return value;
  return decimal_commas_ ? with_decimal_comma(cell) : std::nullopt;
}

bool Table::means_missing(std::string_view cell) const {
  if (cell.empty() || cell == ".") return true;
  if (!format_.missing.empty() && find_label(format_.missing, cell)) return true;
  // A column of whole numbers with gaps comes out of pandas as 1.0, 2.0.
  if (!missing_numbers_.empty() &&
      std::ranges::count(missing_numbers_, plain_number(cell).value_or(not_a_number)) > 0)
    return true;
  if (cell.size() > 4 || (cell[0] != 'N' && cell[0] != 'n' && cell[0] != '#')) return false;
  const std::string word = lower_case(cell);
  return word == "na" || word == "n/a" || word == "#n/a" || word == "nan" || word == "null";
}

const std::string* Table::code_of(std::string_view raw, const Conversion& conversion) const {
  const auto& codes = conversion.codes;
  auto code = codes.find(lower_case(raw));
  if (code == codes.end()) {
    if (const auto number = plain_number(raw)) code = codes.find(fmt::format("{}", *number));
  }
  return code == codes.end() ? nullptr : &code->second;
}

std::string_view Table::decode(std::string_view raw, const Conversion& conversion) const {
  const bool missing = means_missing(raw);
  const std::string* code = code_of(raw, conversion);
  if (code == nullptr && missing) code = code_of("", conversion);
  if (code != nullptr) return *code;
  return conversion.otherwise && !missing ? *conversion.otherwise : raw;
}

std::string Table::text(std::size_t row, std::size_t column) const {
  std::string text(cell(row, column));
  if (decimal_commas_ && with_decimal_comma(text)) std::ranges::replace(text, ',', '.');
  return text;
}

bool Table::looks_like_number(std::size_t row, std::size_t column) const {
  return !is_missing(row, column) && parse_number(text(row, column));
}

std::optional<double> Table::find_number(std::size_t row, std::size_t column) const {
  const std::string_view text = cell(row, column);
  if (!format_.missing.empty() && means_missing(text)) return std::nullopt;
  const auto value = plain_number(text);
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
         fmt::format("is {}, and beside semicolons its point may group thousands; save the file "
                     "without that mark, or with commas between the cells",
                     text));
  }
  return read_number(text, range, where(row), describe(column));
}

std::optional<bool> Table::find_truth(std::size_t row, std::size_t column) const {
  const auto value = find_number(row, column);
  if (value && (*value == 0 || *value == 1)) return *value == 1;
  const std::string word = lower_case(cell(row, column));
  if (word == "y" || word == "t" || word == "n" || word == "f") return word == "y" || word == "t";
  return parse_truth(word);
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
      cells_.expect_place(row_starts_[row + 2 * ahead] + source);
      cells_.expect_text(row_starts_[row + ahead] + source);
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
    if (means_missing(text)) continue;
    const auto [entry, is_new] = seen.try_emplace(text, static_cast<std::uint32_t>(seen.size()));
    if (is_new) levels.labels.emplace_back(text);
    levels.of_row[row] = entry->second;
  }
  return levels;
}

DateOrder Table::date_order(std::size_t column) const {
  if (format_.dates != DateOrder::unstated) return format_.dates;
  for (std::size_t row = 0; row < rows(); ++row) {
    const DateReadings readings = parse_date(cell(row, column));
    if (readings.day_first.has_value() != readings.month_first.has_value())
      return readings.day_first ? DateOrder::day_first : DateOrder::month_first;
  }
  return DateOrder::unstated;
}

std::vector<double> Table::dates(std::size_t column, Missing missing) const {
  std::vector<double> days(rows(), not_a_number);
  std::optional<DateOrder> order;  // looked for when a date first needs it
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (means_missing(text)) {
      if (missing == Missing::refuse) fail(row, column, "is missing; give a date");
      continue;
    }
    const DateReadings readings = parse_date(text);
    if (!order && !readings.agree()) order = date_order(column);
    const DateOrder by = order.value_or(DateOrder::unstated);
    const auto value = readings.by(by);
    if (!value) fail(row, column, fmt::format("is {}, {}", in_quotes(text), date_fault(text, by)));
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
