// The part of Table that shows a column under other codes.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "io/text/cell_text.hpp"
#include "io/text/table.hpp"

namespace ktm::io {

std::string code_key(std::string_view value) { return lower_case(plain_spelling(value)); }

// A code that is a number also stands under that number's usual spelling.
Table::View Table::converted(std::size_t column, Conversion conversion) const {
  for (const auto& [code, value] : std::map(conversion.codes)) {
    if (const auto number = parse_number(code))
      conversion.codes.try_emplace(fmt::format("{}", *number), value);
  }
  View view = views_[column];
  view.coded = view.numbers || !conversion.codes.empty() || conversion.otherwise;
  view.conversion = std::move(conversion);
  return view;
}

void Table::add_column(std::string_view name, std::size_t source, Conversion conversion) {
  std::ranges::replace(names_, column_name(name), std::string());
  names_.push_back(column_name(name));
  views_.push_back(converted(source, std::move(conversion)));
  note_uncoded(views_.size() - 1);
  note_filled(views_.size() - 1);
}

// Its source lies beyond every row's last cell, and so is empty.
void Table::add_constant(std::string_view name, std::string value) {
  std::ranges::replace(names_, column_name(name), std::string());
  names_.push_back(column_name(name));
  add_note(fmt::format("the profile gives every row {} for {}", in_quotes(value),
                       in_quotes(names_.back())));
  views_.push_back({headings_.size(), true, {.codes = {{"", std::move(value)}}}});
  headings_.push_back(names_.back());
  styles_.emplace_back();
}

std::vector<bool> Table::is_any_of(std::size_t column,
                                   const std::vector<std::string>& values) const {
  Conversion listed;
  for (const std::string& value : values) listed.codes.emplace(code_key(value), "");
  const View view = converted(column, std::move(listed));
  std::vector<bool> found(rows());
  for (std::size_t row = 0; row < rows(); ++row)
    found[row] = code_of(place_of(row, view), view) != nullptr;
  return found;
}

// A listed value in another spelling would otherwise pass unseen.
void Table::note_uncoded(std::size_t column) {
  constexpr std::size_t most_listed = 12;
  const View& view = views_[column];
  if (!view.conversion.otherwise) return;
  std::set<std::string_view> uncoded;
  for (std::size_t row = 0; row < rows() && uncoded.size() <= most_listed; ++row) {
    const std::size_t place = place_of(row, view);
    if (!lacks_value(place, view) && code_of(place, view) == nullptr)
      uncoded.insert(raw_cell(place, view.source));
  }
  if (uncoded.empty()) return;
  std::vector<std::string> values;
  for (const std::string_view raw : uncoded) values.push_back(in_quotes(raw));
  add_note(fmt::format("in {}, these have no code, and count as {}: {}{}", describe(column),
                       in_quotes(view.conversion.otherwise.value_or("")), fmt::join(values, ", "),
                       uncoded.size() > most_listed ? " and perhaps more" : ""));
}

void Table::note_filled(std::size_t column) {
  const View& view = views_[column];
  const auto filling = view.conversion.codes.find("");
  if (filling == view.conversion.codes.end() || filling->second.empty()) return;
  std::size_t count = 0;
  for (std::size_t row = 0; row < rows(); ++row) {
    if (code_of(place_of(row, view), view) == &filling->second) ++count;
  }
  if (count == 0) return;
  add_note(fmt::format("in {}, a missing value counts as {}: {} of {} rows", describe(column),
                       in_quotes(filling->second), count, rows()));
}

const std::string* Table::listed_code(std::string_view raw, const View& view) const {
  const auto& codes = view.conversion.codes;
  const bool is_usual_number = !raw.starts_with('0') && std::ranges::all_of(raw, is_digit);
  auto code = is_usual_number ? codes.find(raw) : codes.find(lower_case(raw));
  if (code == codes.end() && !is_usual_number) {
    if (const auto number = styles_[view.source].read(raw))
      code = codes.find(fmt::format("{}", *number));
  }
  return code == codes.end() ? nullptr : &code->second;
}

// A value with a label has a code by its label or by its number.
const std::string* Table::code_of(std::size_t place, const View& view) const {
  if (view.conversion.codes.empty()) return nullptr;
  const std::string* code = listed_code(raw_cell(place, view.source), view);
  if (code == nullptr && view.numbers) code = listed_code(raw_cell(place, *view.numbers), view);
  return code == nullptr && lacks_value(place, view) ? listed_code("", view) : code;
}

bool Table::lacks_value(std::size_t place, const View& view) const {
  return means_missing(raw_cell(place, view.source), view.source) ||
         (view.numbers && means_missing(raw_cell(place, *view.numbers), *view.numbers));
}

std::string_view Table::decode(std::size_t place, const View& view) const {
  if (const std::string* code = code_of(place, view)) return *code;
  const std::string_view raw = raw_cell(place, view.source);
  const auto& otherwise = view.conversion.otherwise;
  if (!otherwise && !view.numbers) return raw;
  if (lacks_value(place, view)) return view.numbers ? std::string_view() : raw;
  return otherwise ? std::string_view(*otherwise) : raw;
}

}  // namespace ktm::io
