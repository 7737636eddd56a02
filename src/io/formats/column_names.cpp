#include "io/formats/column_names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/text/table_header.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {
namespace {

using NameRows = std::vector<std::vector<std::string>>;

constexpr std::size_t most_dictionary_bytes = 16U << 20U;

// The cells of all tables in the page, without the tags inside them.
NameRows rows_in_html(std::string_view page) {
  NameRows rows;
  bool in_cell = false;
  for (std::size_t open = page.find('<'); open != std::string_view::npos; open = page.find('<')) {
    if (in_cell) rows.back().back() += page.substr(0, open);
    page.remove_prefix(open + 1);
    const std::string tag = lower_case(page.substr(0, page.find_first_of(" \t\n>")));
    page.remove_prefix(std::min(page.find('>'), page.size()));
    if (!page.empty()) page.remove_prefix(1);
    if (tag == "tr") rows.emplace_back();
    if (tag == "tr" || tag == "/tr" || tag == "/td" || tag == "/th") in_cell = false;
    if ((tag == "td" || tag == "th") && !rows.empty()) {
      rows.back().emplace_back();
      in_cell = true;
    }
  }
  return rows;
}

NameRows rows_in_text(std::string_view text) {
  const std::size_t place = text.find_first_of(",;\t|");
  const bool is_one_line = trimmed(text).find('\n') == std::string_view::npos;
  const char otherwise = is_one_line ? ' ' : ',';
  CsvRecords records(text, place == std::string_view::npos ? otherwise : text[place],
                     Comments::after_hash_and_space);
  NameRows rows;
  for (Cells cells; records.next(cells) > 0; cells = {}) {
    std::vector<std::string>& row = rows.emplace_back();
    for (std::size_t i = 0; i < cells.size(); ++i) row.emplace_back(cells[i]);
  }
  return rows;
}

// A long dictionary repeats its headings on each page.
std::vector<std::string> names_under(const NameRows& rows, std::string_view heading) {
  std::vector<std::string> names;
  const std::vector<std::string>* header = nullptr;
  std::size_t column = 0;
  for (const std::vector<std::string>& row : rows) {
    if (header != nullptr) {
      if (row != *header && column < row.size()) names.push_back(row[column]);
    } else if (const auto found = std::ranges::find(row, heading, column_name);
               found != row.end()) {
      header = &row;
      column = static_cast<std::size_t>(found - row.begin());
    }
  }
  return names;
}

std::vector<std::string> names_in_file(const std::filesystem::path& path) {
  const std::string text = read_text_file(path, most_dictionary_bytes);
  const NameRows rows = trimmed(text).starts_with('<') ? rows_in_html(text) : rows_in_text(text);
  std::vector<std::string> names;
  if (rows.size() == 1 || std::ranges::all_of(rows, [](auto& row) { return row.size() == 1; })) {
    for (const auto& row : rows) names.insert(names.end(), row.begin(), row.end());
  }
  for (const std::string_view heading : {"name", "variable", "variable_name", "label"}) {
    if (names.empty()) names = names_under(rows, heading);
  }
  if (!names.empty()) return names;
  throw UserError({path.string()},
                  "no column names were found here; write one on each line, or give a table with "
                  "a column 'name'");
}

}  // namespace

std::vector<std::string> ColumnNames::read(const std::filesystem::path& table) const {
  if (file.empty()) return listed;
  std::string name = file;
  const std::filesystem::path unpacked = table.extension() == ".gz" ? table.stem() : table;
  if (const std::size_t star = name.find('*'); star != std::string::npos)
    name.replace(star, 1, unpacked.stem().string());
  for (const std::filesystem::path& path : {table.parent_path() / name, folder / name}) {
    if (std::error_code ignored; std::filesystem::exists(path, ignored)) return names_in_file(path);
  }
  throw UserError({table.string(), 1},
                  fmt::format("the table seems to have no header, and there is no {} beside it to "
                              "give the names of its columns; put that there, or name another "
                              "file under 'names' in the column profile, or add a header",
                              in_quotes(name)));
}

}  // namespace ktm::io
