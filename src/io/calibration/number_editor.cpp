#include "io/calibration/number_editor.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>
#include <utility>

#include "core/text.hpp"
#include "io/files/staged_file.hpp"
#include "io/text/text_file.hpp"
#include "io/text/yaml.hpp"

namespace ktm::io {
namespace {

std::string bytes_of(const std::string& file) {
  std::ostringstream bytes;
  bytes << open_file(file).rdbuf();
  return bytes.str();
}

void list_values(const Yaml& node, std::vector<WrittenNumber>& values) {
  values.push_back({node.key, node.text, node.where});
  for (const Yaml& child : node.children) list_values(child, values);
}

// In the order of the file.
std::vector<WrittenNumber> values_in(const std::string& bytes, const std::string& file) {
  std::vector<WrittenNumber> values;
  list_values(parse_yaml(decode_text(bytes, file), file), values);
  return values;
}

std::size_t start_of_line(const std::string& bytes, int line) {
  std::size_t start = 0;
  for (int i = 1; i < line && start < bytes.size(); ++i) {
    start = std::min(bytes.find_first_of("\r\n", start), bytes.size());
    start += bytes.compare(start, 2, "\r\n") == 0 ? 2 : 1;
  }
  return start;
}

bool reads_as(const std::string& bytes, const std::string& file,
              const std::vector<WrittenNumber>& wanted) {
  try {
    return std::ranges::equal(values_in(bytes, file), wanted, [](const auto& a, const auto& b) {
      return a.key == b.key && a.text == b.text;
    });
  } catch (const UserError&) {
    return false;
  }
}

// The parser's columns are those of decoded text. So each place on the line that has the old text
// is tried, and the right one is that which changes this value and no other.
std::optional<std::string> with_text(const std::string& bytes, const WrittenNumber& number,
                                     std::size_t index, const std::string& text) {
  std::vector<WrittenNumber> wanted = values_in(bytes, number.where.file);
  wanted.at(index).text = text;
  const std::size_t start = start_of_line(bytes, number.where.line);
  const std::size_t end = std::min(bytes.find_first_of("\r\n", start), bytes.size());
  for (std::size_t at = bytes.find(number.text, start); at < end;
       at = bytes.find(number.text, at + 1)) {
    std::string changed = bytes;
    changed.replace(at, number.text.size(), text);
    if (reads_as(changed, number.where.file, wanted)) return changed;
  }
  return std::nullopt;
}

}  // namespace

NumberEditor::NumberEditor(std::vector<WrittenNumber> numbers) : numbers_(std::move(numbers)) {
  std::vector<std::string> other_texts;
  for (const WrittenNumber& number : numbers_) {
    const std::string& file = number.where.file;
    if (!std::filesystem::is_regular_file(file) || access(file.c_str(), W_OK) != 0)
      throw UserError({file}, "--in-place cannot write to this file; allow that, or use -o");
    // Its replacement is made beside it, so the folder must take a new file too.
    const StagedFile beside(std::filesystem::canonical(file));
    if (is_wide_text(contents_[file] = bytes_of(file)))
      throw UserError({file},
                      "--in-place cannot edit UTF-16 or UTF-32; save it as UTF-8, or use -o");
    other_texts.emplace_back(parse_number(number.text) == 0 ? "1" : "0");
  }
  edited(other_texts);
}

NumberEditor::Contents NumberEditor::edited(const std::vector<std::string>& texts) const {
  Contents contents = contents_;
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    const WrittenNumber& number = numbers_[i];
    const Location& where = number.where;
    if (parse_number(texts.at(i)) == parse_number(number.text)) continue;
    const std::vector<WrittenNumber> values = values_in(contents_.at(where.file), where.file);
    const auto found = std::ranges::find_if(values, [&](const WrittenNumber& value) {
      return value.where.line == where.line && value.where.column == where.column &&
             parse_number(value.text) == parse_number(number.text);
    });
    const auto changed = found == values.end() ? std::nullopt
                                               : with_text(contents[where.file], *found,
                                                           found - values.begin(), texts[i]);
    if (!changed) {
      throw UserError(where, fmt::format("--in-place cannot change {} alone, as when an alias "
                                         "repeats it; write it out as a plain number, or use -o",
                                         in_quotes(number.key)));
    }
    contents[where.file] = *changed;
  }
  return contents;
}

std::vector<std::string> NumberEditor::write(const std::vector<std::string>& texts) const {
  namespace fs = std::filesystem;
  for (const auto& [file, bytes] : contents_) {
    if (bytes_of(file) != bytes)
      throw UserError({file}, "this file was changed during the fit, so it is left as it is");
  }
  std::vector<std::string> changed;
  for (const auto& [file, bytes] : edited(texts)) {
    if (bytes == contents_.at(file)) continue;
    // A link stays a link, and the file keeps its permissions.
    const fs::path real = fs::canonical(file);
    const fs::perms permissions = fs::status(real).permissions();
    replace_file(real, bytes);
    fs::permissions(real, permissions);
    changed.push_back(file);
  }
  return changed;
}

}  // namespace ktm::io
