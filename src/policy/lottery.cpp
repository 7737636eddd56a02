#include "policy/lottery.hpp"

#include <algorithm>

namespace ktm {

std::optional<std::size_t> draw_blood_type(const BloodShares& shares, const Random& random,
                                           const Donor& donor, std::int64_t kidney) {
  const ByBloodType& of_donor = shares.values[static_cast<std::size_t>(donor_type(donor))];
  if (of_donor == ByBloodType{}) return std::nullopt;
  double left = random.draws(Purpose::blood_share, kidney).uniform();
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    left -= of_donor[type];
    if (left < 0) return type;
  }
  return std::nullopt;
}

// Exponential clocks that run at the weights ring in the order of a draw without replacement. Each
// race keeps its own clock when another's weight changes, so policies stay paired.
std::vector<std::uint8_t> draw_races(const Selection& selection, std::size_t blood_type,
                                     const Random& random, std::int64_t kidney) {
  Draws draws = random.draws(Purpose::selection, kidney);
  std::vector<double> clocks(selection.weights.size());
  std::vector<std::uint8_t> races;
  for (std::size_t race = 0; race < clocks.size(); ++race) {
    const double time = draws.exponential();
    const double weight = selection.weights[race][blood_type];
    if (weight == 0) continue;
    clocks[race] = time / weight;
    races.push_back(static_cast<std::uint8_t>(race));
  }
  std::ranges::stable_sort(races, {}, [&](std::uint8_t race) { return clocks[race]; });
  if (!selection.redraw && !races.empty()) races.resize(1);
  return races;
}

}  // namespace ktm
