#include "ktm/core/error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/text.hpp"

namespace ktm {
namespace {

constexpr std::size_t longest_quotation = 120;

// Insertions, deletions, changes and swaps of neighbours.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::vector<std::size_t>> cost(from.size() + 1,
                                             std::vector<std::size_t>(to.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t change = from[i - 1] == to[j - 1] ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

UserError::UserError(const std::string& message) : std::runtime_error(message) {}

UserError::UserError(const Location& where, const std::string& message)
    : std::runtime_error(where.file.empty() ? message : to_string(where) + ": " + message) {}

std::string to_string(const Location& where) {
  if (where.line == 0) return where.file;
  if (where.column == 0) return fmt::format("{}:{}", where.file, where.line);
  return fmt::format("{}:{}:{}", where.file, where.line, where.column);
}

std::string in_quotes(std::string_view text) {
  std::string result = "'";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool continues_a_character = (byte & 0xC0U) == 0x80U;
    if (result.size() > longest_quotation && !continues_a_character) return result + "...'";
    result += byte < 0x20 || byte == 0x7F ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return result + "'";
}

std::string suggest(std::string_view wrong, std::span<const std::string> valid) {
  if (valid.empty()) return "there is none to choose from";
  const std::string typed = lower_case(wrong.substr(0, longest_quotation));
  const std::string* nearest = nullptr;
  std::size_t least = std::min<std::size_t>(typed.size() / 3, 3) + 1;
  for (const std::string& word : valid) {
    const std::size_t distance =
        edit_distance(typed, lower_case(word.substr(0, longest_quotation)));
    if (distance < least) {
      least = distance;
      nearest = &word;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean {}?", in_quotes(*nearest));
  return fmt::format("choose from {}", fmt::join(valid, ", "));
}

}  // namespace ktm
