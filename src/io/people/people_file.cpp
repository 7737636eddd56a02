#include "io/people/people_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <tuple>
#include <unordered_set>

#include "core/text.hpp"
#include "io/people/registrations.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t longest_id = 100;

// Takes the digits off the front, and returns them without leading zeros.
std::string_view take_number(std::string_view& text) {
  std::size_t length = 0;
  while (length < text.size() && is_digit(text[length])) ++length;
  std::string_view digits = text.substr(0, length);
  text.remove_prefix(length);
  while (digits.starts_with('0')) digits.remove_prefix(1);
  return digits;
}

bool is_negative_number(std::string_view id) {
  return id.starts_with('-') && id.size() > 1 && std::all_of(id.begin() + 1, id.end(), is_digit);
}

bool comes_before(std::string_view first, std::string_view second) {
  if (is_negative_number(first) != is_negative_number(second)) return is_negative_number(first);
  if (is_negative_number(first)) return comes_before(second.substr(1), first.substr(1));
  std::string_view a = first;
  std::string_view b = second;
  while (!a.empty() && !b.empty()) {
    if (is_digit(a.front()) && is_digit(b.front())) {
      const std::string_view x = take_number(a);
      const std::string_view y = take_number(b);
      if (x != y) return std::pair(x.size(), x) < std::pair(y.size(), y);
    } else if (a.front() != b.front()) {
      return a < b;
    } else {
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a.empty() && b.empty() ? first < second : a.empty();
}

// The number in each id, if all of them are one stem and a number, as most registries' are.
std::optional<std::vector<std::int64_t>> numbers_in(const std::vector<std::string>& ids) {
  std::string_view stem = ids.empty() ? std::string_view() : ids.front();
  stem = stem.substr(0, stem.find_first_of("0123456789"));
  if (stem == "-") return std::nullopt;
  std::vector<std::int64_t> numbers(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    const std::string& id = ids[row];
    if (!id.starts_with(stem) || !is_digit(id[stem.size()])) return std::nullopt;
    const auto [end, error] =
        std::from_chars(&id[stem.size()], id.data() + id.size(), numbers[row]);
    if (error != std::errc{} || end != id.data() + id.size()) return std::nullopt;
  }
  return numbers;
}

// Returns the rows in the order of comes_before, and the first place there whose id the next
// repeats.
std::pair<std::vector<std::uint32_t>, std::size_t> in_order(const std::vector<std::string>& ids) {
  using Entry = std::pair<std::int64_t, std::uint32_t>;
  const auto numbers = numbers_in(ids);
  std::vector<Entry> entries(ids.size());
  for (std::uint32_t row = 0; row < ids.size(); ++row)
    entries[row] = {numbers ? (*numbers)[row] : 0, row};
  const auto is_before = [&](const Entry& a, const Entry& b) {
    return a.first != b.first ? a.first < b.first : comes_before(ids[a.second], ids[b.second]);
  };
  if (!std::ranges::is_sorted(entries, is_before)) std::ranges::stable_sort(entries, is_before);
  const auto repeat = std::ranges::adjacent_find(entries, [&](const Entry& a, const Entry& b) {
    return a.first == b.first && ids[a.second] == ids[b.second];
  });
  std::vector<std::uint32_t> rows(ids.size());
  std::ranges::transform(entries, rows.begin(), &Entry::second);
  return {std::move(rows), repeat - entries.begin()};
}

}  // namespace

std::vector<double> StartDate::months(const Table& table, std::size_t column,
                                      Table::Missing missing) const {
  std::vector<double> values = table.dates(column, missing);
  if (!day && !values.empty()) table.fail(0, column, "has dates; " + how_to_give);
  for (double& value : values) value = (value - day.value_or(0)) / days_per_month;
  return values;
}

const std::vector<std::string>& PeopleFile::own_columns(Section section) {
  const auto with_common = [](const std::vector<std::string>& own) {
    std::vector<std::string> names{"id", "blood_type", "age", "sex",      "race", "a1",
                                   "a2", "b1",         "b2",  "dr1",      "dr2",  "c1",
                                   "c2", "dq1",        "dq2", "gl_string"};
    names.insert(names.end(), own.begin(), own.end());
    names.insert(names.end(), {"arrived_month", "centre", "latitude", "longitude"});
    return names;
  };
  static const std::vector<std::string> of_candidates =
      with_common({"years_waiting", "prior_transplants", "unacceptable", "sensitized",
                   "body_surface_area", "active", "listed_date", "birth_date", "age_at_listing",
                   "born_month", "end_date", "outcome"});
  static const std::vector<std::string> of_donors = with_common({"date", "other_antigens"});
  return section == Section::donors ? of_donors : of_candidates;
}

PeopleFile::PeopleFile(const ColumnProfile& profile, Section section, const TableText& text)
    : profile_(&profile),
      section_(section),
      table_(profile.table(section, text, own_columns(section))) {
  // Without these, ids would be row numbers or more candidates get offers, and nothing would show
  // it.
  for (const char* column : {"id", "unacceptable", "active", "other_antigens"}) {
    const auto source = source_of(column);
    if (!source || has(column)) continue;
    throw UserError(table_.header(),
                    fmt::format("the table lacks the column {}, which the column profile reads as "
                                "'{}'; add it, or take it out of the profile",
                                in_quotes(*source), column));
  }
  read_ids();
}

std::optional<std::string> PeopleFile::source_of(std::string_view column) const {
  return profile_->source_of(section_, column);
}

bool PeopleFile::is_source(std::string_view column) const {
  return std::ranges::any_of(profile_->sections[static_cast<std::size_t>(section_)],
                             [&](const ColumnProfile::Column& one) {
                               return std::ranges::count(one.sources(), column, column_name) > 0;
                             });
}

void PeopleFile::leave_out_those_gone(double day, std::string_view why) {
  leave_out(has_left_before(table_, day), why);
}

void PeopleFile::leave_out_arrivals_outside(Range days, std::string_view why) {
  const auto column = find(has_donors() ? "date" : "listed_date");
  if (!column || has("arrived_month")) return;
  std::vector<bool> marked;
  for (const double day : table_.dates(*column, Table::Missing::as_nan))
    marked.push_back(day < days.least || day > days.most);
  leave_out(marked, why);
}

void PeopleFile::leave_out(const std::vector<bool>& marked, std::string_view why) {
  const auto count = static_cast<std::size_t>(std::count(marked.begin(), marked.end(), true));
  if (count == 0 || count == rows()) return;
  table_.leave_out(marked, why);
  read_ids();
}

void PeopleFile::read_ids() {
  const auto column = find("id");
  ids_ = std::vector<std::string>();
  ids_.reserve(rows());
  for (std::size_t row = 0; row < rows(); ++row) {
    if (!column) {
      ids_.push_back(std::to_string(table_.place_in_file(row) + 1));
      continue;
    }
    if (table_.is_missing(row, *column))
      table_.fail(row, *column, "is missing; give everybody one");
    const std::string& id = ids_.emplace_back(plain_text(table_.cell(row, *column)));
    const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' '; };
    if (id.size() > longest_id || std::ranges::any_of(id, is_control)) {
      table_.fail(row, *column,
                  fmt::format("is {}; give an id of at most {} characters on one line",
                              in_quotes(id), longest_id));
    }
  }
  std::size_t repeat = 0;
  std::tie(rows_by_id_, repeat) = in_order(ids_);
  if (repeat == rows()) return;
  const std::size_t first = rows_by_id_[repeat];
  table_.fail(rows_by_id_[repeat + 1], table_.column("id"),
              fmt::format("repeats {} of line {}; give everybody an id of their own, and one row",
                          in_quotes(ids_[first]), table_.where(first).line));
}

std::optional<std::size_t> PeopleFile::row_of(std::string_view id) const {
  const auto found =
      std::ranges::lower_bound(rows_by_id_, id, comes_before,
                               [this](std::uint32_t row) -> std::string_view { return ids_[row]; });
  if (found == rows_by_id_.end() || ids_[*found] != id) return std::nullopt;
  return *found;
}

std::string_view plain_text(std::string_view cell) {
  const bool guarded = cell.starts_with('\'') && cell.find_first_of("=+-@") == 1;
  return guarded ? cell.substr(1) : cell;
}

void leave_out_rows_of_absent(const std::vector<const PeopleFile*>& files, Table& table) {
  std::unordered_set<std::string_view> absent;
  for (const PeopleFile* file : files) {
    if (!file->has_ids()) return;  // which rows_named refuses
    for (const std::string_view cell : file->table().cells_left_out(file->table().column("id")))
      absent.insert(plain_text(cell));
  }
  if (absent.empty()) return;
  const std::size_t column = table.column("id");
  std::vector<bool> marked(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view id = plain_text(table.cell(row, column));
    const auto has_it = [&](const PeopleFile* file) { return file->row_of(id).has_value(); };
    marked[row] = absent.contains(id) && std::ranges::none_of(files, has_it);
  }
  table.leave_out(marked, "their candidate's row is left out");
}

std::vector<std::pair<std::size_t, std::size_t>> rows_named(
    const std::vector<const PeopleFile*>& files, const Table& table, std::size_t row,
    std::size_t column) {
  const std::string_view id = plain_text(table.cell(row, column));
  std::vector<std::pair<std::size_t, std::size_t>> named;
  for (std::size_t file = 0; file < files.size(); ++file) {
    if (!files[file]->has_ids()) files[file]->table().column("id");  // refuses the file
    if (const auto found = files[file]->row_of(id)) named.emplace_back(file, *found);
  }
  if (named.empty()) {
    table.fail(row, column,
               fmt::format("is {}, which is no candidate's id; mend it, or remove the row",
                           in_quotes(id)));
  }
  return named;
}

}  // namespace ktm::io
