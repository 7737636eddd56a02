#include "support/plain_balances.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ktm::test {
namespace {

std::string label_of_key(const Balance::Key& key, const Variables& pair) {
  if (pair.categories.contains(key.of.text)) return pair.categories.at(key.of.text);
  const double value = evaluate(expr::parse(key.of), pair);
  std::string label = value != 0 ? "true" : "false";
  for (const double from : key.from) {
    if (value >= from) label = fmt::format("{}", from);
  }
  return label;
}

std::vector<std::string> entry_of(const Balance& balance, const std::string& label,
                                  const Variables& pair) {
  std::vector<std::string> entry{balance.name, label};
  for (const Balance::Key& key : balance.within) entry.push_back(label_of_key(key, pair));
  return entry;
}

}  // namespace

void PlainBalances::count(const Candidate& candidate, const Donor& donor, double month) {
  Variables pair = pair_variables(model_->labels, candidate, donor, month);
  add_places(*model_, candidate, donor, pair);
  for (const Balance& balance : policy_->balances) {
    if (balance.when && evaluate(expr::parse(*balance.when), pair) == 0) continue;
    const auto change = [&](const expr::Source& side, double kidneys) {
      changes_.push_back({entry_of(balance, pair.categories.at(side.text), pair), kidneys,
                          month + balance.expires_after_months.value_or(INFINITY)});
    };
    change(balance.to, 1);
    if (balance.from) change(*balance.from, -1);
  }
}

std::vector<std::string> PlainBalances::labels_of(const std::string& category) const {
  const std::string name = category.substr(category.find('.') + 1);
  for (const PlaceColumn& column : model_->labels.place_columns) {
    if (column.name == name) return column.labels;
  }
  return name == "race" ? model_->labels.races : blood_type_labels();
}

std::map<PlainBalances::Entry, double> PlainBalances::counts_at(double month) const {
  std::map<Entry, double> counts;
  for (const Balance& balance : policy_->balances) {
    for (const Balance::Opening& opening : balance.opening) {
      Entry entry{balance.name};
      entry.insert(entry.end(), opening.labels.begin(), opening.labels.end());
      counts[entry] = opening.count;
    }
  }
  for (const Change& change : changes_) {
    if (change.expires_month > month) counts[change.entry] += change.kidneys;
  }
  return counts;
}

MoreVariables PlainBalances::variables_at(double month) const {
  return [this, counts = counts_at(month)](const Candidate& /*candidate*/, Variables& pair) {
    for (const Balance& balance : policy_->balances) {
      Entry entry = entry_of(balance, "", pair);
      const auto count_of = [&](const std::string& label) {
        entry[1] = label;
        return counts.contains(entry) ? counts.at(entry) : 0;
      };
      std::vector<double> row;
      for (const std::string& label : labels_of(balance.to.text)) row.push_back(count_of(label));
      const std::string name = "balance." + balance.name;
      pair.numbers[name] = count_of(pair.categories.at(balance.to.text));
      if (balance.from)
        pair.numbers[name + ".donor"] = count_of(pair.categories.at(balance.from->text));
      pair.numbers[name + ".largest"] = std::ranges::max(row);
      pair.numbers[name + ".smallest"] = std::ranges::min(row);
      pair.numbers[name + ".mean"] =
          std::accumulate(row.begin(), row.end(), 0.0) / static_cast<double>(row.size());
    }
  };
}

}  // namespace ktm::test
