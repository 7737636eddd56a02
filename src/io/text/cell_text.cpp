#include "io/text/cell_text.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "core/text.hpp"

namespace ktm::io {
namespace {

// Joiners and variation selectors are not among these, since they change how text looks.
bool is_invisible(utf8proc_int32_t character) {
  constexpr std::array invisible{0xAD, 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF};
  return std::ranges::find(invisible, character) != invisible.end();
}

// East Asian keyboards have wide forms of the Latin letters and the digits.
utf8proc_int32_t plain_character(utf8proc_int32_t character) {
  if (utf8proc_category(character) == UTF8PROC_CATEGORY_ZS) return ' ';
  const utf8proc_int32_t narrow = character - 0xFEE0;
  const bool is_wide = (narrow >= '0' && narrow <= '9') || (narrow >= 'A' && narrow <= 'Z') ||
                       (narrow >= 'a' && narrow <= 'z') || narrow == '.' || narrow == '-';
  return is_wide ? narrow : character;
}

}  // namespace

// By words, since this sees every byte of a large file.
bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080U) == 0;
}

std::string plain_spelling(std::string_view text) {
  if (is_ascii(text)) return std::string(text);
  constexpr auto composed = static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE);
  const auto* const bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  const auto size = static_cast<utf8proc_ssize_t>(text.size());
  const utf8proc_ssize_t count = utf8proc_decompose(bytes, size, nullptr, 0, composed);
  if (count < 0) return std::string(text);
  std::vector<utf8proc_int32_t> characters(static_cast<std::size_t>(count));
  utf8proc_decompose(bytes, size, characters.data(), count, composed);
  std::erase_if(characters, is_invisible);
  std::ranges::transform(characters, characters.begin(), plain_character);
  // The bytes are written over the characters, with a zero after them.
  const auto kept = static_cast<utf8proc_ssize_t>(characters.size());
  characters.push_back(0);
  const utf8proc_ssize_t length = utf8proc_reencode(characters.data(), kept, composed);
  return {reinterpret_cast<const char*>(characters.data()), static_cast<std::size_t>(length)};
}

bool is_missing_mark(std::string_view cell) {
  constexpr std::array<std::string_view, 10> marks{"na",   "n/a",  "nan", "-nan",   "null",
                                                   "<na>", "#n/a", "#na", "#null!", "\\n"};
  constexpr std::size_t longest = 6;
  if (cell.empty() || cell == ".") return true;
  if (cell.size() > longest || is_digit(cell.back()) || cell.size() == 1) return false;
  // Nat may be somebody's name.
  if (cell == "NaT") return true;
  const std::string word = lower_case(cell);
  // SAS and Stata tell reasons apart by .a to .z, and SAS has ._ as well.
  if (word.size() == 2 && word[0] == '.')
    return word[1] == '_' || (word[1] >= 'a' && word[1] <= 'z');
  return std::ranges::find(marks, word) != marks.end();
}

void append_cell(std::string& text, std::string_view cell) {
  const auto needs_quotes = [](char c) {
    return c == ',' || c == ';' || c == '\t' || c == '|' || c == '"' || c == '#' || c == '\n' ||
           c == '\r';
  };
  if (std::ranges::none_of(cell, needs_quotes)) {
    text += cell;
    return;
  }
  text += '"';
  for (const char c : cell) text.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  text += '"';
}

void end_row(std::string& text, std::size_t start, std::size_t cells) {
  if (text.size() - start == cells) text.insert(start, "NA");
  text.back() = '\n';
}

}  // namespace ktm::io
