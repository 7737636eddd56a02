#pragma once

#include <span>
#include <string>
#include <string_view>

#include "ktm/core/error.hpp"

// A comma separates the items of a list, but people also write it inside numbers: [95,000, 132,500]
// is a valid list of four. These functions refuse a list in which that seems to have happened.
namespace ktm::io {

struct ListItem {
  std::string_view text;
  bool follows_bare_comma = false;  // nothing but a comma lies between it and the item before
};

// The message for a number that is written with a comma. `what` names the key or the flag.
UserError comma_in_number(std::string_view number, const Location& where, const std::string& what);

// These throw UserError. The second takes a plain list, or an expression with lists in it.
void refuse_commas_in_numbers(std::span<const ListItem> items, const Location& where,
                              const std::string& what);
void refuse_commas_in_numbers(std::string_view text, const Location& where,
                              const std::string& what);

}  // namespace ktm::io
