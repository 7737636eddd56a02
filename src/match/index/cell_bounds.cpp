#include "match/index/cell_bounds.hpp"

#include <cmath>
#include <numeric>

namespace ktm {
namespace {

std::vector<std::uint8_t> and_no_mismatch(std::vector<std::uint8_t> classes) {
  classes.push_back(0);
  return classes;
}

}  // namespace

CellBounds::Grid::Grid(const PolicyBounds& bounds, std::span<const expr::NodeId> roots,
                       std::vector<std::uint8_t> classes, const Simd& simd)
    : bounds_(&bounds),
      classes_(std::move(classes)),
      program_(bounds.graph, roots, depends::candidate | depends::mismatches, {}, simd) {}

bool CellBounds::Grid::tells_apart(const Cells& cells, std::size_t one, std::size_t other) const {
  return std::ranges::any_of(program_.supplied(), [&](expr::NodeId id) {
    const std::uint32_t input = bounds_->graph[id].index;
    return input >= Inputs::count && cells.extent(bounds_->feature_of(input), one) !=
                                         cells.extent(bounds_->feature_of(input), other);
  });
}

void CellBounds::Grid::fill(const Cells& cells, std::span<const std::uint32_t> chosen) {
  rows_ = chosen.size() * classes_.size();
  columns_.clear();
  for (const expr::NodeId id : program_.supplied()) {
    const std::uint32_t input = bounds_->graph[id].index;
    const auto value = [&](std::size_t cell, std::size_t mismatch_class) {
      if (input < Inputs::count)
        return mismatches_by_class[input - Inputs::mismatches_a][mismatch_class];
      const std::size_t feature = bounds_->feature_of(input);
      const Extent& extent = cells.extent(feature, cell);
      return input == bounds_->feature_input(feature, true) ? extent.high : extent.low;
    };
    std::vector<double>& column = columns_.emplace_back();
    for (const std::uint32_t cell : chosen) {
      for (const std::uint8_t example : classes_) column.push_back(value(cell, example));
    }
    column.resize(round_up(rows_, vector_doubles));
  }
}

// Calls take(program, row) for each row, in order.
template <typename Take>
void CellBounds::Grid::run(std::span<const double> inputs, Take take) {
  program_.set_inputs(inputs);
  for (std::size_t first = 0; first < rows_; first += expr::block_rows) {
    for (std::size_t i = 0; i < columns_.size(); ++i)
      program_.bind(program_.supplied()[i], &columns_[i][first]);
    const std::size_t rows = std::min(expr::block_rows, rows_ - first);
    program_.run(rows);
    for (std::size_t row = 0; row < rows; ++row) take(program_, row);
  }
}

CellBounds::CellBounds(const PolicyBounds& bounds, const Simd& simd)
    : bounds_(&bounds),
      tier_grid_(bounds, std::array{bounds.precedence.low, bounds.precedence.high},
                 and_no_mismatch(bounds.precedence_kinds.examples), simd),
      rest_grid_(bounds, {&bounds.rest_high, 1}, bounds.rest_kinds.examples, simd),
      mismatch_program_(bounds.graph, {&bounds.mismatch_high, 1}, depends::mismatches, {}, simd) {
  for (const expr::NodeId id : mismatch_program_.supplied()) {
    const std::size_t locus = bounds.graph[id].index - Inputs::mismatches_a;
    std::ranges::copy(mismatches_by_class[locus], mismatch_program_.buffer(id));
  }
}

void CellBounds::restart(const Cells& cells) {
  known_tiers_.clear();
  known_points_.clear();
  std::vector<std::uint32_t> all(cells.count());
  std::iota(all.begin(), all.end(), 0);
  rest_grid_.fill(cells, all);
  std::vector<std::uint32_t> examples;
  tier_rows_.clear();
  for (const std::uint32_t cell : all) {
    const auto alike = std::ranges::find_if(
        examples, [&](std::uint32_t other) { return !tier_grid_.tells_apart(cells, cell, other); });
    tier_rows_.push_back(static_cast<std::uint32_t>(alike - examples.begin()));
    if (alike == examples.end()) examples.push_back(cell);
  }
  tier_grid_.fill(cells, examples);
}

void CellBounds::limit_memory() {
  constexpr std::size_t most_known = 128;
  if (known_tiers_.size() > most_known) known_tiers_.clear();
  if (known_points_.size() > most_known / 8) known_points_.clear();
}

const CellTiers& CellBounds::tiers(const Key& key, std::span<const double> inputs) {
  const auto [found, is_new] = known_tiers_.try_emplace(key);
  CellTiers& tiers = found->second;
  if (!is_new) return tiers;
  tier_grid_.run(inputs, [&](const expr::ColumnProgram& program, std::size_t row) {
    const Extent range{program.result(bounds_->precedence.low, row),
                       program.result(bounds_->precedence.high, row)};
    tiers.by_kind.push_back(std::isfinite(range.high - range.low) ? range : Extent{-1, no_offer});
  });
  const auto kinds = static_cast<std::uint32_t>(bounds_->precedence_kinds.examples.size());
  for (std::uint32_t cell = 0; cell < tier_rows_.size(); ++cell) {
    const std::uint32_t first = tier_rows_[cell] * (kinds + 1);
    Extent lows;
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      if (const double low = tiers.by_kind[first + kind].low; low < no_offer)
        lows.include(low, low);
    }
    if (lows.low < no_offer) tiers.entries.push_back({lows.low, lows.high, cell, first});
  }
  std::ranges::sort(tiers.entries, {}, &CellTiers::Entry::best);
  return tiers;
}

// Adding 0 times a value passes on its being no finite number.
const CellPoints& CellBounds::points(const Key& key, std::span<const double> inputs) {
  const auto [found, is_new] = known_points_.try_emplace(key);
  CellPoints& points = found->second;
  if (!is_new) return points;
  const std::size_t kinds = bounds_->rest_kinds.examples.size();
  points.rest.reserve(tier_rows_.size() * kinds);
  rest_grid_.run(inputs, [&](const expr::ColumnProgram& program, std::size_t row) {
    points.rest.push_back(program.result(bounds_->rest_high, row));
  });

  mismatch_program_.set_inputs(inputs);
  mismatch_program_.run(mismatch_class_count);
  std::array<double, mismatch_class_count> by_kind{};
  by_kind.fill(Extent{}.high);
  for (std::size_t i = 1; i < mismatch_class_count; ++i) {
    const double high = points.of_mismatches[i] =
        mismatch_program_.result(bounds_->mismatch_high, i);
    double& most = by_kind[bounds_->rest_kinds.of_class[i]];
    most = std::max(most, high) + 0 * high;
  }

  points.by_cell.assign(tier_rows_.size(), Extent{}.high);
  points.most = Extent{}.high;
  for (std::size_t cell = 0; cell < points.by_cell.size(); ++cell) {
    double& most = points.by_cell[cell];
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      const double high = points.rest[cell * kinds + kind] + by_kind[kind];
      most = std::max(most, high) + 0 * high;
    }
    points.has_doubts = points.has_doubts || std::isnan(most);
    points.most = std::max(points.most, most);
  }
  return points;
}

}  // namespace ktm
