#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include "ktm/core/error.hpp"

namespace ktm::io {

// The code page of text that is not in Unicode.
struct CodePage {
  std::string stated;        // by its name in iconv; if empty, Windows-1252 is assumed
  bool was_assumed = false;  // set by decode_text
};

inline constexpr std::string_view assumed_code_page_note =
    "this is not UTF-8, and was read as Windows-1252; if its letters look wrong, save it as UTF-8, "
    "or give its 'encoding' in a column profile";

bool is_known_encoding(const std::string& name);

// True for UTF-16 and UTF-32, in which even commas and line ends are other bytes than in ASCII.
bool is_wide_text(std::string_view bytes);

// UTF-8 with LF line ends, from whatever an editor or a spreadsheet saved: with a byte-order mark,
// in UTF-16 or UTF-32, or in a code page. Throws UserError for what is not text.
std::string decode_text(std::string bytes, const std::string& file, CodePage& code_page);
std::string decode_text(std::string bytes, const std::string& file);

// The same for some whole lines of a file that is not wide. `where` is the first of them.
std::string decode_lines(std::string bytes, const Location& where, CodePage& code_page);

// Opens a user's file to read its bytes. Throws UserError.
std::ifstream open_file(const std::filesystem::path& path);

// Reads and decodes a user's file. Throws UserError when it is unreadable or past the limit.
std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes);

}  // namespace ktm::io
