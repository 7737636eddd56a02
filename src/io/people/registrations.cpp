#include "io/people/registrations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/text.hpp"

namespace ktm::io {
namespace {

constexpr double no_end = std::numeric_limits<double>::infinity();

struct Registration {
  std::size_t row = 0;
  double listed = 0;      // in days
  double end = no_end;    // of one that has an outcome
  bool ends_all = false;  // by a death or a transplant, wherever else the person is listed
};

// Whatever is missing or unknown here is left for the readers of those columns to refuse.
std::vector<Registration> registrations_in(const Table& table) {
  std::vector<Registration> all(table.rows());
  for (std::size_t row = 0; row < all.size(); ++row) all[row].row = row;
  if (const auto column = table.find_column("listed_date")) {
    const std::vector<double> days = table.dates(*column, Table::Missing::as_nan);
    for (Registration& one : all) one.listed = std::isnan(days[one.row]) ? -no_end : days[one.row];
  } else if (const auto waits = table.find_column("years_waiting")) {
    // These only put the rows in order, before any real day.
    constexpr double long_ago = -1e6;
    for (Registration& one : all)
      one.listed = long_ago - table.find_number(one.row, *waits).value_or(no_end);
  }
  const auto dates = table.find_column("end_date");
  const auto outcomes = table.find_column("outcome");
  if (!dates || !outcomes) return all;
  const std::vector<double> days = table.dates(*dates, Table::Missing::as_nan);
  const Table::Levels levels = table.levels(*outcomes);
  const std::vector<std::string> final{"death", "died", "transplant", "transplanted"};
  const std::vector<std::string> local{"removal", "removed"};
  for (Registration& one : all) {
    const std::uint32_t level = levels.of_row[one.row];
    if (level == Table::Levels::missing || std::isnan(days[one.row])) continue;
    one.ends_all = find_label(final, levels.labels[level]).has_value();
    if (one.ends_all || find_label(local, levels.labels[level])) one.end = days[one.row];
  }
  return all;
}

// Whether `other` says better than `ending` how their common stay ended.
bool ends_instead(const Registration& other, const Registration& ending) {
  if (other.ends_all) return !ending.ends_all || other.end < ending.end;
  return !ending.ends_all && other.end > ending.end;
}

}  // namespace

void join_registrations(Table& table, std::size_t person) {
  const std::vector<std::uint32_t> people = table.levels(person).of_row;
  std::vector<Registration> all = registrations_in(table);
  std::erase_if(all,
                [&](const Registration& one) { return people[one.row] == Table::Levels::missing; });
  std::ranges::stable_sort(
      all, {}, [&](const Registration& one) { return std::pair(people[one.row], one.listed); });

  std::vector<bool> is_joined(table.rows());
  std::vector<std::size_t> ending_rows(table.rows());
  std::iota(ending_rows.begin(), ending_rows.end(), 0);
  for (std::size_t i = 0; i < all.size();) {
    const std::size_t first = all[i].row;
    Registration ending = all[i];
    for (++i; i < all.size() && people[all[i].row] == people[first] &&
              std::floor(all[i].listed) <= ending.end;
         ++i) {
      is_joined[all[i].row] = true;
      if (ends_instead(all[i], ending)) ending = all[i];
    }
    ending_rows[first] = ending.row;
  }
  for (const char* name : {"end_date", "outcome"}) {
    if (const auto column = table.find_column(name)) table.take_cells_from(*column, ending_rows);
  }
  table.leave_out(is_joined, "they are joined to another row of the same person");
}

std::vector<bool> has_left_before(const Table& table, double day) {
  std::vector<bool> gone(table.rows());
  if (!table.find_column("outcome")) return gone;
  // An end before the listing may be a slip in the year, and is refused later.
  for (const Registration& one : registrations_in(table))
    gone[one.row] = one.end < day && one.listed <= one.end;
  return gone;
}

}  // namespace ktm::io
