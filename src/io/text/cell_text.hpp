#pragma once

#include <string>
#include <string_view>

namespace ktm::io {

bool is_ascii(std::string_view text);

// The one spelling of all that print alike: accents are composed, every kind of space is a plain
// one, wide letters are narrow, and invisible characters are gone. Text that is not UTF-8 stays as
// it is.
std::string plain_spelling(std::string_view text);

// Whether this is how R, pandas, SAS, Stata, SPSS, a spreadsheet or a database writes a missing
// value. An empty cell is one too.
bool is_missing_mark(std::string_view cell);

// Appends the cell so that CsvRecords reads it back. A line end in it becomes a space.
void append_cell(std::string& text, std::string_view cell);

// Ends the row that begins at `start`, in which a separator follows each of the cells. A row with
// nothing in it gets an NA, or it would be skipped.
void end_row(std::string& text, std::size_t start, std::size_t cells);

}  // namespace ktm::io
