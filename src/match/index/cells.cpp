#include "match/index/cells.hpp"

#include <bit>
#include <cmath>

namespace ktm {
namespace {

std::uint64_t mixed(std::uint64_t hash, std::uint64_t code) {
  return (std::rotl(hash, 23) ^ code) * 0x9e3779b97f4a7c15U;
}

std::size_t count_distinct(std::vector<std::uint64_t> values) {
  std::ranges::sort(values);
  return static_cast<std::size_t>(std::unique(values.begin(), values.end()) - values.begin());
}

Extent extent_of(std::span<const double> sample) {
  Extent extent;
  for (const double value : sample) {
    if (std::isfinite(value)) extent.include(value, value);
  }
  return extent;
}

bool has_few_values(std::span<const double> sample) {
  constexpr std::size_t few = 24;
  std::vector<double> distinct;
  for (const double value : sample) {
    if (!std::isfinite(value) || std::ranges::count(distinct, value) > 0) continue;
    if (distinct.size() == few) return false;
    distinct.push_back(value);
  }
  return true;
}

}  // namespace

// The features with few values come first. The others share what they leave of the cells.
std::vector<std::optional<Bins>> Cells::choose_bins(OwnBounds& bounds, const Queue& queue) {
  std::vector<std::vector<double>> samples(bounds.feature_count());
  for (const std::size_t first : OwnBounds::sample(queue)) {
    const std::size_t rows = bounds.evaluate(queue, first, expr::block_rows / 4);
    for (std::size_t feature = 0; feature < samples.size(); ++feature) {
      for (std::size_t row = 0; row < rows; ++row)
        samples[feature].push_back(bounds.highs(feature)[row]);
    }
  }
  std::vector<std::optional<Bins>> bins(samples.size());
  if (samples.empty()) return bins;
  std::vector<std::uint64_t> hashes(samples.front().size());
  std::vector<std::size_t> binned;
  for (std::size_t feature = 0; feature < samples.size(); ++feature) {
    if (!has_few_values(samples[feature])) {
      binned.push_back(feature);
      continue;
    }
    for (std::size_t row = 0; row < hashes.size(); ++row)
      hashes[row] = mixed(hashes[row], std::bit_cast<std::uint64_t>(samples[feature][row]));
  }
  // Features often go together, so it is the sample that tells how many cells some bins make.
  const std::size_t wanted_cells = binned.size() > 2 ? 128 : 32;
  for (const std::size_t count : {32, 16, 11, 8, 6, 4, 3, 2, 1}) {
    std::vector<std::uint64_t> cells = hashes;
    for (const std::size_t feature : binned) {
      const Bins cut(extent_of(samples[feature]), count);
      bins[feature] = cut;
      for (std::size_t row = 0; row < cells.size(); ++row)
        cells[row] = mixed(cells[row], cut(samples[feature][row]));
    }
    if (binned.empty() || count_distinct(std::move(cells)) <= wanted_cells) break;
  }
  return bins;
}

void Cells::restart(OwnBounds& bounds, const Queue& queue) {
  bins_ = choose_bins(bounds, queue);
  extents_.assign(bins_.size(), std::vector<Extent>(most + 1));
  numbers_.assign(2 * most, {0, none});
  count_ = 0;
}

// Two kinds of candidate who share a hash, or the last number, only get wider bounds.
std::uint16_t Cells::number(std::uint64_t hash) {
  std::size_t place = hash >> (64 - std::bit_width(most));
  while (numbers_[place].second != none && numbers_[place].first != hash)
    place = (place + 1) % (2 * most);
  if (numbers_[place].second != none) return numbers_[place].second;
  if (count_ == most) return most - 1;
  numbers_[place] = {hash, count_};
  return count_++;
}

void Cells::add(const OwnBounds& bounds, std::span<const std::uint16_t> rows,
                std::span<std::uint16_t> cells) {
  std::array<std::uint64_t, expr::block_rows> hashes{};
  std::array<double, expr::block_rows> doubts{};  // 0, or else NaN
  for (std::size_t i = 0; i < rows.size(); ++i) doubts[i] = 0 * bounds.own()[rows[i]];
  for (std::size_t feature = 0; feature < bins_.size(); ++feature) {
    const expr::Operand lows = bounds.lows(feature);
    const expr::Operand highs = bounds.highs(feature);
    const std::optional<Bins> bins = bins_[feature];
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double low = lows[rows[i]];
      const double high = highs[rows[i]];
      const std::uint64_t code =
          bins ? (*bins)(high)
               : std::bit_cast<std::uint64_t>(high) ^ std::bit_cast<std::uint64_t>(low) >> 32U;
      hashes[i] = mixed(hashes[i], code);
      doubts[i] += 0 * (high - low);
    }
  }
  for (std::size_t i = 0; i < rows.size(); ++i)
    cells[i] = doubts[i] == 0 ? number(hashes[i]) : none;
  for (std::size_t feature = 0; feature < bins_.size(); ++feature) {
    const expr::Operand lows = bounds.lows(feature);
    const expr::Operand highs = bounds.highs(feature);
    Extent* const by_cell = extents_[feature].data();
    for (std::size_t i = 0; i < rows.size(); ++i)
      by_cell[std::min<std::size_t>(cells[i], most)].include(lows[rows[i]], highs[rows[i]]);
  }
}

}  // namespace ktm
