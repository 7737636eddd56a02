#pragma once

#include <string>
#include <vector>

#include "io/text/table_header.hpp"

namespace ktm::io {

inline constexpr std::size_t most_rows = 20'000'000;

// The rows below a header, each checked against it, so that none vanishes and no cell shifts.
class TableRows {
 public:
  TableRows(const TableHeader& header, std::string file);

  // Appends the next row's cells, but for empty ones at its end. False at the end of the text.
  // Throws UserError.
  bool next(Cells& cells);

  CsvRecords& records() { return records_; }

  // What was unusual about the rows so far.
  std::vector<std::string> notes() const;

 private:
  struct Oddity {
    std::size_t rows = 0;
    int first_line = 0;

    void add(int line) {
      if (rows++ == 0) first_line = line;
    }
  };

  bool has_stray_quote() const;
  void settle_quotes(Cells& cells);
  void check_width(const Cells& cells, std::size_t first);
  [[noreturn]] void fail(const std::string& message) const;

  CsvRecords records_;
  std::string file_;
  std::size_t columns_;
  std::size_t named_columns_;  // 0 if the file has a header
  bool has_row_names_;
  std::size_t rows_ = 0;
  Oddity short_rows_;
  Oddity stray_quotes_;
  Oddity several_lines_;
  int end_of_several_lines_ = 0;  // of the first such row
};

void refuse_too_many_rows(std::size_t count, const Location& where);

}  // namespace ktm::io
