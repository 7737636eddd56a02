#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace ktm::io {

// UTF-8 with LF line ends, from whatever an editor or a spreadsheet saved: with a byte-order mark,
// in UTF-16 or UTF-32, or in Windows-1252. Throws UserError for what is not text.
std::string decode_text(std::string bytes, const std::string& file);

// Reads and decodes a user's file. Throws UserError when it is unreadable or past the limit.
std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes);

}  // namespace ktm::io
