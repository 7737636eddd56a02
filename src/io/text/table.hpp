#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/dates.hpp"
#include "io/text/numbers.hpp"
#include "io/text/table_header.hpp"

namespace ktm::io {

// The limits of a file of people, and of any table.
inline constexpr std::size_t most_data_bytes = std::size_t{1} << 30U;
inline constexpr std::size_t most_rows = 20'000'000;

// What a table cannot tell about itself.
struct TableFormat {
  Comments comments = Comments::after_hash_and_space;
  DateOrder dates = DateOrder::unstated;
  std::vector<std::string> missing;  // besides the usual spellings
};

// How a column of the user's becomes one of ours.
struct Conversion {
  double times = 1;
  double divided_by = 1;
  std::map<std::string, std::string, std::less<>> codes;  // keys in lower case
  std::optional<std::string> otherwise;                   // for a value that has no code
};

// A table of text, as people and spreadsheets save it: with commas, semicolons or tabs; decimal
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
        TableFormat format = {Comments::after_hash});

  std::size_t rows() const { return lines_.size(); }
  const std::vector<std::string>& columns() const { return names_; }  // as by column_name
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;

  // Shows a column under a further name, which it takes from any column that had it.
  void add_column(std::string_view name, std::size_t source, Conversion conversion);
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
    const std::size_t index = row_starts_[row] + view.source;
    const std::string_view raw = index < row_starts_[row + 1] ? cells_[index] : std::string_view();
    return view.coded ? decode(raw, view.conversion) : raw;
  }
  // The same, but a number has a decimal point.
  std::string text(std::size_t row, std::size_t column) const;

  // Empty, ".", NA, N/A, #N/A, NaN or NULL, in either case, or one of the format's own.
  bool is_missing(std::size_t row, std::size_t column) const {
    return means_missing(cell(row, column));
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

  // What a user should know of how it was read, each with the file's name. None is added twice.
  void add_note(const std::string& note) { notes_.push_back(header_.file + ": " + note); }
  void give_notes(std::vector<std::string>& notes) const;

  Location where(std::size_t row) const { return {header_.file, lines_[row]}; }
  const Location& header() const { return header_; }

  // The message continues the column's name.
  [[noreturn]] void fail(std::size_t row, std::size_t column, const std::string& message) const;

 private:
  struct View {
    std::size_t source = 0;  // the column's place in the file
    bool coded = false;
    Conversion conversion;
  };

  void read_rows(CsvRecords& records);
  bool has_decimal_commas() const;
  bool has_doubtful_points() const;
  std::optional<double> plain_number(std::string_view cell) const;
  bool means_missing(std::string_view cell) const;
  const std::string* code_of(std::string_view raw, const Conversion& conversion) const;
  void note_uncoded(std::size_t column);
  std::string_view decode(std::string_view raw, const Conversion& conversion) const;
  DateOrder date_order(std::size_t column) const;
  std::string describe(std::size_t column) const;

  Location header_;
  TableFormat format_;
  std::vector<std::string> headings_;  // of the file's own columns
  std::vector<std::string> names_;
  std::vector<View> views_;  // by column
  Cells cells_;
  std::vector<std::uint32_t> row_starts_{0};  // in cells_; a row lacks its last empty cells
  std::vector<int> lines_;                    // by row
  bool decimal_commas_ = false;
  bool doubtful_points_ = false;  // which may group thousands
  std::vector<double> missing_numbers_;
  std::vector<std::string> notes_;
};

}  // namespace ktm::io
