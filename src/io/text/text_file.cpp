#include "io/text/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <optional>
#include <system_error>

#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

// `valid` is set to how many of the bytes are in that encoding.
std::optional<std::string> to_utf8(std::string bytes, const char* encoding,
                                   std::size_t* valid = nullptr) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::system_error(errno, std::generic_category(),
                            fmt::format("cannot read {} text", encoding));
  }
  std::string result(3 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = result.data();
  std::size_t input_left = bytes.size();
  std::size_t output_left = result.size();
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  if (valid != nullptr) *valid = bytes.size() - input_left;
  if (input_left != 0) return std::nullopt;
  result.resize(result.size() - output_left);
  return result;
}

// The encoding that the first bytes give away, or none.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[1] != 0 && bytes[0] == 0 && bytes[2] == 0) return "UTF-16BE";
  return nullptr;
}

void refuse_other_formats(std::string_view bytes, const std::string& file) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> signatures{{
      {"PK\x03\x04", "a workbook, a document or a zip archive; save it as CSV or plain text"},
      {"\xD0\xCF\x11\xE0", "an Excel or Word file; save it as CSV or plain text"},
      {"{\\rtf", "rich text; save it as plain text"},
      {"\x1F\x8B", "compressed; unpack it with gunzip"},
      {"\x89HDF", "an HDF5 file; read a result with 'ktm summary'"},
  }};
  for (const auto& [signature, what] : signatures) {
    if (bytes.starts_with(signature)) throw UserError({file}, fmt::format("this file is {}", what));
  }
}

// An accented letter, a curly quote or a byte-order mark, which Windows-1252 would garble.
bool has_utf8(std::string_view bytes) {
  const auto is_letter = [](char lead, char next) {
    return lead == '\xC3' && (static_cast<unsigned char>(next) & 0xC0U) == 0x80U;
  };
  return bytes.starts_with(byte_order_mark) || bytes.find("\xE2\x80") != std::string_view::npos ||
         std::ranges::adjacent_find(bytes, is_letter) != bytes.end();
}

std::optional<std::string> from_utf8_or_windows(std::string bytes, const std::string& file) {
  std::size_t valid = 0;
  if (auto text = to_utf8(bytes, "UTF-8", &valid)) return text;
  if (bytes.find('\0') != std::string::npos) return std::nullopt;
  if (!has_utf8(bytes)) return to_utf8(std::move(bytes), "WINDOWS-1252");
  const auto line = std::ranges::count(std::string_view(bytes).substr(0, valid), '\n') + 1;
  throw UserError({file, static_cast<int>(line)},
                  "this line is in another encoding than the UTF-8 elsewhere in the file; type its "
                  "accented letters again, and save it as UTF-8");
}

void normalise_line_ends(std::string& text) {
  std::size_t kept = 0;
  bool after_return = false;
  for (const char c : text) {
    if (c != '\n' || !after_return) text[kept++] = c == '\r' ? '\n' : c;
    after_return = c == '\r';
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& file) {
  refuse_other_formats(bytes, file);
  std::optional<std::string> text;
  if (const char* encoding = wide_encoding(bytes)) {
    text = to_utf8(std::move(bytes), encoding);
  } else if (std::ranges::all_of(bytes,
                                 [](char c) { return static_cast<unsigned char>(c) < 0x80; })) {
    text = std::move(bytes);
  } else {
    text = from_utf8_or_windows(std::move(bytes), file);
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw UserError({file},
                    "this file is damaged, or is not text in a known encoding; save it as UTF-8");
  }
  while (text->starts_with(byte_order_mark)) text->erase(0, byte_order_mark.size());
  if (text->ends_with('\x1A')) text->pop_back();  // the end-of-file mark of DOS
  if (text->find('\r') != std::string::npos) normalise_line_ends(*text);
  return std::move(*text);
}

std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes) {
  const Location where{path.string()};
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw UserError(where, "this is a folder; name a file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) {
    throw UserError(where, fmt::format("cannot open the file: {}; check its name and permissions",
                                       std::generic_category().message(errno)));
  }
  // By pieces, because a pipe has no size to ask for.
  const std::size_t size = std::filesystem::is_regular_file(path, ignored)
                               ? std::filesystem::file_size(path, ignored)
                               : 0;
  std::string bytes;
  if (size <= most_bytes) bytes.reserve(size);
  std::array<char, 1U << 16U> piece{};
  while (stream.read(piece.data(), piece.size()) || stream.gcount() > 0) {
    bytes.append(piece.data(), static_cast<std::size_t>(stream.gcount()));
    if (std::max(bytes.size(), size) > most_bytes) {
      refuse_other_formats(bytes, where.file);
      throw UserError(
          where,
          fmt::format("the file is larger than the limit of {} MiB; check that it is the right one",
                      most_bytes >> 20U));
    }
  }
  if (stream.bad()) throw std::runtime_error(where.file + ": reading failed");
  return decode_text(std::move(bytes), where.file);
}

}  // namespace ktm::io
