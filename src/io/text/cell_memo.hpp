#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <unordered_map>

#include "io/text/table.hpp"

namespace ktm::io {

// Gives read(row) for a column of few different cells, and calls it once for each of them.
template <typename Value, typename Read>
auto remembering(const Table& table, std::size_t column, Read read) {
  // A short cell is its own key, which spares hashing and comparing text.
  struct Recent {
    std::uint64_t key = 0;
    const Value* value = nullptr;
  };
  return [&table, column, read, seen = std::unordered_map<std::string_view, Value>(),
          recent = std::array<Recent, 1024>()](std::size_t row) mutable -> const Value& {
    const std::string_view cell = table.cell(row, column);
    std::uint64_t key = 1;
    for (const char c : cell) key = key << 8U | static_cast<unsigned char>(c);
    Recent& slot = recent[key * 0x9e3779b97f4a7c15U >> 54U];
    const bool is_short = cell.size() < sizeof key;
    if (is_short && slot.key == key) return *slot.value;
    auto found = seen.find(cell);
    if (found == seen.end()) found = seen.emplace(cell, read(row)).first;
    if (is_short) slot = {key, &found->second};
    return found->second;
  };
}

}  // namespace ktm::io
