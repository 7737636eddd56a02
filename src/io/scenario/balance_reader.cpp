#include "io/scenario/balance_reader.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>

#include "io/model/dynamics_reader.hpp"
#include "io/model/model_fields.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_balances = 16;

// The labels are checked once the keys have been compiled.
void read_opening(const Field& map, const std::vector<std::string>& above, Balance& balance) {
  for (const Field& entry : map.entries()) {
    std::vector<std::string> labels = above;
    labels.push_back(entry.key());
    if (entry.is_map()) {
      read_opening(entry, labels, balance);
    } else {
      balance.opening.push_back(
          {std::move(labels), entry.number({-1e9, 1e9}), entry.node().key_where});
    }
  }
}

std::vector<Balance::Key> read_balance_keys(const Field& within) {
  std::vector<Balance::Key> keys;
  std::vector<std::string> taken;
  for (const Field& entry : within.entries()) {
    taken.push_back(read_name(entry, taken));
    Banding banding = read_banding(entry);
    keys.push_back({entry.key(), std::move(banding.of), std::move(banding.from)});
  }
  return keys;
}

Balance read_balance(const Field& entry) {
  entry.with_keys({"to", "from", "within", "when", "opening", "expires_after_years"});
  Balance balance{
      .name = entry.key(), .to = entry["to"].expression(), .where = entry.node().key_where};
  if (const auto from = find_used(entry, "from")) balance.from = from->expression();
  if (const auto within = find_used(entry, "within")) balance.within = read_balance_keys(*within);
  if (const auto when = entry.find("when")) balance.when = when->expression();
  if (const auto opening = find_used(entry, "opening")) read_opening(*opening, {}, balance);
  if (const auto years = find_used(entry, "expires_after_years"))
    balance.expires_after_months = years->number({0.001, 1000}) * months_per_year;
  return balance;
}

}  // namespace

std::vector<Balance> read_balances(const Field& root) {
  const auto section = find_used(root, "balances");
  if (!section) return {};
  std::vector<Balance> balances;
  std::vector<std::string> taken;
  for (const Field& entry : section->entries()) {
    if (balances.size() == most_balances)
      section->fail(fmt::format("has more than the limit of {} entries; use fewer", most_balances));
    taken.push_back(read_name(entry, taken));
    balances.push_back(read_balance(entry));
  }
  return balances;
}

}  // namespace ktm::io
