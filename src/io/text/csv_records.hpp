#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/prefetch.hpp"

namespace ktm::io {

inline constexpr std::size_t most_columns = 1000;

// Cells end to end in one buffer, without their quotes and outer spaces.
class Cells {
 public:
  std::size_t size() const { return ends_.size() - 1; }
  std::string_view operator[](std::size_t index) const {
    return {text_.data() + ends_[index], ends_[index + 1] - ends_[index]};
  }
  void expect_place(std::size_t index) const { prefetch(ends_[std::min(index, size())]); }
  void expect_text(std::size_t index) const { prefetch(text_[ends_[std::min(index, size())]]); }
  bool any_has(char c) const { return text_.find(c) != std::string::npos; }

  // Appending to a string takes several times as long as writing into one that has room.
  void reserve(std::size_t bytes) { text_.resize(std::max(bytes, text_.size())); }
  char* room_for(std::size_t bytes) {
    if (ends_.back() + bytes > text_.size()) reserve(2 * (ends_.back() + bytes));
    return text_.data() + ends_.back();
  }
  void push_written(std::size_t bytes) {
    ends_.push_back(ends_.back() + static_cast<std::uint32_t>(bytes));
  }
  void push_back(std::string_view cell) {
    std::ranges::copy(cell, room_for(cell.size()));
    push_written(cell.size());
  }
  void push_empty(std::size_t count) { ends_.resize(ends_.size() + count, ends_.back()); }
  void keep_first(std::size_t count) { ends_.resize(count + 1); }
  void reserve_cells(std::size_t count) { ends_.reserve(count + 1); }

 private:
  std::string text_;
  std::vector<std::uint32_t> ends_{0};
};

// Which lines that begin with '#' are comments.
enum class Comments : std::uint8_t {
  after_hash,           // all but a spreadsheet's "#N/A" and "####"
  after_hash_and_space  // so that a row whose id is "#12" does not vanish
};

// Splits text into records of cells, with the quoting of RFC 4180. Each cell gets its plain
// spelling. Where the delimiter is a space, several count as one.
class CsvRecords {
 public:
  // What the quotes in a record enclosed.
  struct Quotes {
    int line_ends = 0;
    bool hide_delimiter = false;
    bool left_open = false;  // or closed on a later line, in the middle of a cell
  };

  CsvRecords(std::string_view text, char delimiter, Comments comments, int first_line = 1);

  // Appends the next record's cells, but for empty ones at its end, and returns their count. Skips
  // comments and records with nothing in them. Zero at the end.
  std::size_t next(Cells& cells);
  // Puts the first line of that record in its place, split at every delimiter.
  void again_without_quoting(Cells& cells);

  // From now on, the cells of the marked columns may come out empty, which saves time.
  void pass_over(const std::vector<bool>& is_unwanted);

  // Of the last record.
  int line() const { return line_; }
  std::size_t width() const { return width_; }  // with the empty cells at its end
  const Quotes& quotes() const { return quotes_; }
  std::string_view text() const { return record_.substr(0, record_size_); }

  char delimiter() const { return delimiter_; }

  // For text that comes in pieces. The next piece must begin with what is unread.
  std::string_view unread() const { return rest_; }
  void continue_in(std::string_view text) { rest_ = text; }

 private:
  void take_line(Cells& cells);
  bool take_wanted_cells(Cells& cells);
  void take_cells(Cells& cells);
  bool take_short_cell(Cells& cells);
  bool take_delimiter();
  bool at_comment() const;
  std::string_view take_to_cell_end();
  std::string_view quoted_cell();
  std::string_view cell();

  std::string_view rest_;
  char delimiter_;
  Comments comments_;
  std::array<std::uint8_t, 256> is_special_{};  // by character
  std::vector<std::size_t> unwanted_run_;       // by column, how many are unwanted from there on
  std::string changed_;                         // a cell that differs from its text in the file
  std::string_view record_;                     // and all that follows it
  std::size_t record_size_ = 0;
  std::size_t first_cell_ = 0;
  std::size_t width_ = 0;
  int line_;
  int next_line_;
  Quotes quotes_;
  bool heeds_quotes_ = true;
};

}  // namespace ktm::io
