#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/dates.hpp"
#include "io/text/decimal_marks.hpp"
#include "io/text/numbers.hpp"
#include "io/text/table_rows.hpp"
#include "io/text/table_text.hpp"

namespace ktm::io {

// The limit of the text of a table of people, once it has only the columns that are read.
inline constexpr std::size_t most_data_bytes = std::size_t{1} << 30U;

// What a table cannot tell about itself.
struct TableFormat {
  Comments comments = Comments::after_hash_and_space;
  DateFormat dates;
  std::vector<std::string> missing;  // besides the usual spellings
  DecimalMark decimal_mark = DecimalMark::unstated;
};

// How a column of the user's becomes one of ours.
struct Conversion {
  double times = 1;
  double divided_by = 1;
  std::map<std::string, std::string, std::less<>> codes;  // keys as by code_key
  std::optional<std::string> otherwise;                   // for a value that has no code
};

// A value as Conversion::codes holds it: in lower case and plain spelling.
std::string code_key(std::string_view value);

// A table of text, as people and programs save it: with commas, semicolons, tabs or spaces; decimal
// commas; any case and spacing in the header; a title above it; empty rows; comments after "# ".
// Whatever fails throws a UserError with the file, the line, the column and the cause.
class Table {
 public:
  enum class Missing : std::uint8_t { refuse, as_nan };

  // A column's distinct values in the order of first appearance, and each row's index into them.
  struct Levels {
    static constexpr std::uint32_t missing = ~std::uint32_t{0};
    std::vector<std::string> labels;
    std::vector<std::uint32_t> of_row;
  };

  // The header is the first line that has the most of the `expected` columns. The text is not kept.
  Table(std::string_view text, std::string file, const std::vector<std::string>& expected,
        TableFormat format = {Comments::after_hash}, int first_line = 1);
  Table(const TableText& text, const std::vector<std::string>& expected,
        TableFormat format = {Comments::after_hash});

  std::size_t rows() const { return kept_.size(); }
  // These count the rows that were left out as well.
  std::size_t rows_in_file() const { return lines_.size(); }
  std::size_t place_in_file(std::size_t row) const { return kept_[row]; }

  // Throws UserError if there are none, with the reasons if they were all left out.
  void require_rows() const;

  const std::vector<std::string>& columns() const { return names_; }  // as by column_name
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;

  // Shows a column under a further name, which it takes from any column that had it.
  void add_column(std::string_view name, std::size_t source, Conversion conversion);
  void add_constant(std::string_view name, std::string value);
  bool share_a_source(std::size_t one, std::size_t other) const {
    return views_[one].source == views_[other].source;
  }
  bool is_hidden(std::size_t column) const {
    return names_[column].empty() && !headings_[views_[column].source].empty();
  }
  // Takes every name away. The columns can still be added again.
  void hide_columns() { names_.assign(names_.size(), {}); }

  // Valid while the table lives and stays in place.
  std::string_view cell(std::size_t row, std::size_t column) const {
    const View& view = views_[column];
    const std::size_t place = place_of(row, view);
    return view.coded ? decode(place, view) : raw_cell(place, view.source);
  }
  // The same, but a number has a decimal point.
  std::string text(std::size_t row, std::size_t column) const;

  // By is_missing_mark, or one of the format's own marks.
  bool is_missing(std::size_t row, std::size_t column) const {
    return means_missing(cell(row, column), views_[column].source);
  }

  // Even one that `number` refuses as doubtful.
  bool looks_like_number(std::size_t row, std::size_t column) const;
  std::optional<double> find_number(std::size_t row, std::size_t column) const;
  double number(std::size_t row, std::size_t column, Range range = any_number) const;
  // 1, true, yes, y or t, or the opposite.
  std::optional<bool> find_truth(std::size_t row, std::size_t column) const;
  bool truth(std::size_t row, std::size_t column) const;
  std::size_t choice(std::size_t row, std::size_t column,
                     const std::vector<std::string>& labels) const;

  // Whole columns.
  std::vector<double> numbers(std::size_t column, Range range = any_number,
                              Missing missing = Missing::refuse) const;
  Levels levels(std::size_t column) const;
  // In days since 1970. Unless the format states the order of day and month, the column must show
  // it, by a day above 12.
  std::vector<double> dates(std::size_t column, Missing missing = Missing::refuse) const;

  // By row, whether the cell is one of these, as for codes. "" stands for any missing value.
  std::vector<bool> is_any_of(std::size_t column, const std::vector<std::string>& values) const;

  // Takes the marked rows out, and counts them in a note that goes on from "left out, since".
  void leave_out(const std::vector<bool>& marked, std::string_view why);
  // The column's cells in the rows that were left out.
  std::vector<std::string_view> cells_left_out(std::size_t column) const;
  // In this column alone, each row takes the cell of the row that is given for it.
  void take_cells_from(std::size_t column, const std::vector<std::size_t>& other_rows);

  // What a user should know of how it was read, each with the file's name. None is added twice.
  void add_note(const std::string& note) { notes_.push_back(header_.file + ": " + note); }
  void give_notes(std::vector<std::string>& notes) const;

  Location where(std::size_t row) const { return {header_.file, lines_[kept_[row]]}; }
  const Location& header() const { return header_; }

  // The message continues the column's name.
  [[noreturn]] void fail(std::size_t row, std::size_t column, const std::string& message) const;

 private:
  struct View {
    std::size_t source = 0;  // the column's place in the file
    bool coded = false;      // so that a cell is not always what the file has
    Conversion conversion;
    std::optional<std::size_t> numbers;  // the source of the numbers behind value labels
    bool labels_zero_and_one = false;    // and no other numbers
    std::vector<std::uint32_t> places;   // by row, where they differ from kept_
  };

  std::string_view raw_cell(std::size_t place, std::size_t source) const {
    const std::size_t index = row_starts_[place] + source;
    return index < row_starts_[place + 1] ? cells_[index] : std::string_view();
  }
  std::size_t place_of(std::size_t row, const View& view) const {
    return view.places.empty() ? kept_[row] : view.places[row];
  }
  void read_rows(const TableHeader& header);
  void find_number_styles(char separator);
  void link_value_labels();
  bool means_missing(std::string_view cell, std::size_t source) const;
  View converted(std::size_t column, Conversion conversion) const;
  const std::string* listed_code(std::string_view raw, const View& view) const;
  const std::string* code_of(std::size_t place, const View& view) const;
  bool lacks_value(std::size_t place, const View& view) const;
  std::string_view decode(std::size_t place, const View& view) const;
  void note_uncoded(std::size_t column);
  void note_filled(std::size_t column);
  DateFormat::Order date_order(std::size_t column) const;
  std::string describe(std::size_t column) const;

  Location header_;
  TableFormat format_;
  std::vector<std::string> headings_;  // by source
  std::vector<NumberStyle> styles_;    // by source
  std::vector<std::string> names_;
  std::vector<View> views_;  // by column
  Cells cells_;
  // By place in the file. A row lacks its last empty cells.
  std::vector<std::uint32_t> row_starts_{0};
  std::vector<int> lines_;
  std::vector<std::uint32_t> kept_;  // each row's place
  std::vector<double> missing_numbers_;
  std::vector<std::string> reasons_left_out_;
  std::vector<std::string> notes_;
};

}  // namespace ktm::io
