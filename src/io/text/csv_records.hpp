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
  void pop_empty() { ends_.pop_back(); }

 private:
  std::string text_;
  std::vector<std::uint32_t> ends_{0};
};

// Which lines that begin with '#' are comments.
enum class Comments : std::uint8_t {
  after_hash,           // all but a spreadsheet's "#N/A" and "####"
  after_hash_and_space  // so that a row whose id is "#12" does not vanish
};

// Splits text into records of cells, with the quoting of RFC 4180.
class CsvRecords {
 public:
  CsvRecords(std::string_view text, char delimiter, Comments comments);

  // Appends the next record's cells, but for empty ones at its end, and returns their count. Skips
  // comments and records with nothing in them. Zero at the end.
  std::size_t next(Cells& cells);

  int line() const { return line_; }
  std::size_t width() const { return width_; }  // of the record, with the empty cells at its end

  // True once a quote has never closed, or has closed on a later line in the middle of a cell.
  bool quote_left_open() const { return quote_left_open_; }

 private:
  void take_record(Cells& cells);
  bool take_short_cell(Cells& cells);
  bool at_comment() const;
  std::string_view take_to_cell_end();
  std::string_view quoted_cell();
  std::string_view cell();

  std::string_view rest_;
  char delimiter_;
  Comments comments_;
  std::array<std::uint8_t, 256> is_special_{};  // by character
  std::string unquoted_;
  std::size_t width_ = 0;
  int line_ = 0;
  int next_line_ = 1;
  bool quote_left_open_ = false;
};

}  // namespace ktm::io
