#include "io/text/comma_lists.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "core/text.hpp"

namespace ktm::io {
namespace {

bool is_all_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

std::string_view without_sign(std::string_view text) {
  return text.starts_with('-') ? text.substr(1) : text;
}

// Whether the two could be one number with a thousands separator, as 95 and 000 could.
bool may_be_thousands(std::string_view before, std::string_view after) {
  constexpr std::size_t group = 3;
  before = without_sign(before);
  const std::string_view whole = after.substr(0, after.find('.'));
  return is_all_digits(before) && before.size() <= group && before != "0" && is_all_digits(whole) &&
         whole.size() == group && parse_number(after);
}

// As in [1,200,2,500], where short items and items of three digits go up and down in turn.
bool zigzags_as_thousands(std::span<const ListItem> items) {
  if (items.size() < 4 || items.size() % 2 != 0) return false;
  bool dips = false;
  for (std::size_t i = 0; i < items.size(); i += 2) {
    if (!may_be_thousands(items[i].text, items[i + 1].text)) return false;
    dips = dips || (i > 0 && items[i].text.size() < items[i - 1].text.size());
  }
  return dips;
}

bool may_be_decimal(const ListItem& before, const ListItem& after) {
  return after.follows_bare_comma && is_all_digits(without_sign(before.text)) &&
         is_all_digits(after.text);
}

// As in [1,5, 2,25], where every other comma has a space.
bool is_in_pairs(std::span<const ListItem> items) {
  for (std::size_t i = 0; i < items.size(); i += 2) {
    if (i + 1 == items.size() || items[i].follows_bare_comma ||
        !may_be_decimal(items[i], items[i + 1]))
      return false;
  }
  return true;
}

bool rises(std::span<const ListItem> items) {
  const auto value = [](const ListItem& item) { return parse_number(item.text).value_or(0); };
  return std::ranges::adjacent_find(items, std::ranges::greater_equal{}, value) == items.end();
}

// In an expression, a number may stand beside an operator: "x + 1,000 * y".
std::string_view last_word(std::string_view text) {
  return text.substr(text.find_last_of(" +-*/^<>=") + 1);
}
std::string_view first_word(std::string_view text) {
  return text.substr(0, text.find_first_of(" +-*/^<>=!"));
}

}  // namespace

UserError comma_in_number(std::string_view number, const Location& where, const std::string& what) {
  return {where,
          fmt::format("{} has {}, which is not a number; write decimals with a point, and no unit "
                      "or thousands separator, as in 1234.5 (if two numbers are meant, put a "
                      "space after the comma)",
                      what, in_quotes(number))};
}

// A list without any spaces, such as [100,200], is taken at its word, unless an item such as 000
// or a zigzag gives it away.
void refuse_commas_in_numbers(std::span<const ListItem> items, const Location& where,
                              const std::string& what) {
  if (items.size() < 2) return;
  const bool has_spaces = !std::ranges::all_of(items.subspan(1), &ListItem::follows_bare_comma);
  const bool in_pairs = has_spaces && is_in_pairs(items);
  const bool is_suspect = has_spaces || zigzags_as_thousands(items);
  const bool rising = has_spaces && rises(items);
  for (std::size_t i = 1; i < items.size(); ++i) {
    if (!items[i].follows_bare_comma) continue;
    const std::string_view before = last_word(items[i - 1].text);
    const std::string_view after = first_word(items[i].text);
    const bool is_padded = after.size() > 1 && after.starts_with('0');
    const bool thousands = may_be_thousands(before, after) && (is_suspect || is_padded);
    const bool decimal = may_be_decimal(items[i - 1], items[i]) &&
                         (in_pairs || (before == "0" && (is_padded || (has_spaces && !rising))));
    if (thousands || decimal)
      throw comma_in_number(fmt::format("{},{}", before, after), where, what);
  }
}

void refuse_commas_in_numbers(std::string_view text, const Location& where,
                              const std::string& what) {
  struct OpenList {
    std::size_t item_start = 0;
    bool has_any_length = true;  // otherwise a comma too many is an error already
    std::vector<ListItem> items;
  };
  const auto end_item = [text](OpenList& list, std::size_t end) {
    const std::string_view item = text.substr(list.item_start, end - list.item_start);
    const bool is_spaced = item.starts_with(' ') || item.starts_with('\n');
    list.items.push_back({trimmed(item), !is_spaced && !list.items.empty()});
    list.item_start = end + 1;
  };
  std::vector<OpenList> open(1);
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '"' || c == '\'') at = std::min(text.find(c, at + 1), text.size() - 1);
    const std::string_view head = text.substr(0, at);
    if (c == '[') open.push_back({at + 1});
    if (c == '(') open.push_back({at + 1, head.ends_with("min") || head.ends_with("max")});
    if (c == ',') end_item(open.back(), at);
    if ((c != ')' && c != ']') || open.size() == 1) continue;
    end_item(open.back(), at);
    if (open.back().has_any_length) refuse_commas_in_numbers(open.back().items, where, what);
    open.pop_back();
  }
  end_item(open.back(), text.size());
  refuse_commas_in_numbers(open.back().items, where, what);
}

}  // namespace ktm::io
