#include "io/text/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <optional>
#include <system_error>

#include "io/text/cell_text.hpp"
#include "io/text/file_kinds.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

// `valid` is set to how many of the bytes are in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding,
                                   std::size_t* valid = nullptr) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::system_error(errno, std::generic_category(),
                            fmt::format("cannot read {} text", encoding));
  }
  // Most text grows little, and may be large.
  std::string result;
  result.reserve(bytes.size() + bytes.size() / 16);
  char* input = bytes.data();
  std::size_t input_left = bytes.size();
  std::array<char, 1U << 16U> piece{};
  for (bool is_full = true; is_full;) {
    char* output = piece.data();
    std::size_t output_left = piece.size();
    const std::size_t outcome = iconv(converter, &input, &input_left, &output, &output_left);
    is_full = outcome == static_cast<std::size_t>(-1) && errno == E2BIG;
    result.append(piece.data(), output);
  }
  iconv_close(converter);
  if (valid != nullptr) *valid = bytes.size() - input_left;
  if (input_left != 0) return std::nullopt;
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

// An accented letter, a curly quote or a byte-order mark, which Windows-1252 would garble.
bool has_utf8(std::string_view bytes) {
  const auto is_letter = [](char lead, char next) {
    return lead == '\xC3' && (static_cast<unsigned char>(next) & 0xC0U) == 0x80U;
  };
  return bytes.starts_with(byte_order_mark) || bytes.find("\xE2\x80") != std::string_view::npos ||
         std::ranges::adjacent_find(bytes, is_letter) != bytes.end();
}

std::optional<std::string> from_utf8_or_code_page(std::string bytes, const Location& where,
                                                  CodePage& code_page) {
  std::size_t valid = 0;
  if (auto text = to_utf8(bytes, "UTF-8", &valid)) return text;
  if (bytes.find('\0') != std::string::npos) return std::nullopt;
  if (!code_page.stated.empty()) return to_utf8(bytes, code_page.stated.c_str());
  if (!has_utf8(bytes)) {
    code_page.was_assumed = true;
    return to_utf8(bytes, "WINDOWS-1252");
  }
  const auto lines_above = std::ranges::count(std::string_view(bytes).substr(0, valid), '\n');
  throw UserError({where.file, where.line + static_cast<int>(lines_above)},
                  "this line is in another encoding than the UTF-8 elsewhere in the file; type its "
                  "accented letters again, and save it as UTF-8");
}

void normalise_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t place = kept; place < text.size();) {
    place += text[place + 1] == '\n' ? 2 : 1;
    text[kept++] = '\n';
    const std::size_t end = std::min(text.find('\r', place), text.size());
    std::memmove(&text[kept], &text[place], end - place);
    kept += end - place;
    place = end;
  }
  text.resize(kept);
}

std::string as_plain_lines(std::optional<std::string> text, const std::string& file) {
  if (!text || text->find('\0') != std::string::npos) {
    throw UserError({file},
                    "this file is damaged, or is not text in a known encoding; save it as UTF-8");
  }
  while (text->starts_with(byte_order_mark)) text->erase(0, byte_order_mark.size());
  if (text->ends_with('\x1A')) text->pop_back();  // the end-of-file mark of DOS
  normalise_line_ends(*text);
  return std::move(*text);
}

}  // namespace

bool is_known_encoding(const std::string& name) {
  iconv_t converter = iconv_open("UTF-8", name.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  iconv_close(converter);
  return true;
}

bool is_wide_text(std::string_view bytes) { return wide_encoding(bytes) != nullptr; }

std::string decode_text(std::string bytes, const std::string& file) {
  CodePage assumed;
  return decode_text(std::move(bytes), file, assumed);
}

std::string decode_text(std::string bytes, const std::string& file, CodePage& code_page) {
  refuse_binary_formats(bytes, file);
  if (const char* encoding = wide_encoding(bytes))
    return as_plain_lines(to_utf8(bytes, encoding), file);
  return decode_lines(std::move(bytes), {file, 1}, code_page);
}

std::string decode_lines(std::string bytes, const Location& where, CodePage& code_page) {
  if (is_ascii(bytes)) return as_plain_lines(std::move(bytes), where.file);
  return as_plain_lines(from_utf8_or_code_page(std::move(bytes), where, code_page), where.file);
}

std::ifstream open_file(const std::filesystem::path& path) {
  const Location where{path.string()};
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw UserError(where, "this is a folder; name a file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) {
    throw UserError(where, fmt::format("cannot open the file: {}; check its name and permissions",
                                       std::generic_category().message(errno)));
  }
  return stream;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t most_bytes) {
  const Location where{path.string()};
  std::error_code ignored;
  std::ifstream stream = open_file(path);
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
      refuse_binary_formats(bytes, where.file);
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
