#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/numbers.hpp"

namespace ktm::io {

// A table of text, as people and spreadsheets save it: with commas, semicolons or tabs; decimal
// commas; any case and spacing in the header; a title above it; empty rows; comments after "# ".
class Table {
 public:
  // The header is the first line that has the most of the `expected` columns.
  Table(std::string_view text, std::string file, const std::vector<std::string>& expected);

  std::size_t rows() const { return lines_.size(); }
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;

  const std::string& text(std::size_t row, std::size_t column) const {
    return cells_[row * columns_.size() + column];
  }
  double number(std::size_t row, std::size_t column, Range range = any_number) const;
  std::size_t choice(std::size_t row, std::size_t column,
                     const std::vector<std::string>& labels) const;

  Location where(std::size_t row) const { return {header_.file, lines_[row]}; }
  const Location& header() const { return header_; }

  // The message continues the column's name.
  [[noreturn]] void fail(std::size_t row, std::size_t column, const std::string& message) const;

 private:
  void adopt_decimal_commas();

  Location header_;
  std::vector<std::string> columns_;
  std::vector<std::string> cells_;
  std::vector<int> lines_;  // by row
};

}  // namespace ktm::io
