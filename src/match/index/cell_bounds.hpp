#pragma once

#include <map>
#include <span>
#include <vector>

#include "match/index/cells.hpp"

namespace ktm {

// Where each cell stands among the tiers, for one donor and distance.
struct CellTiers {
  // The best and the worst that the bounds say of a cell's members with a mismatch.
  struct Entry {
    double best = 0;
    double worst = 0;
    std::uint32_t cell = 0;
    std::uint32_t first = 0;  // in by_kind
  };

  std::vector<Entry> entries;  // the best first, without the cells that get no offer
  // By PolicyBounds::precedence_kinds, and then for no mismatch. From -1 if it may be no number.
  std::vector<Extent> by_kind;
};

// What the rest of the points and the mismatches' part can be at most, for one donor.
struct CellPoints {
  std::vector<double> rest;  // by cell, then by PolicyBounds::rest_kinds
  std::array<double, mismatch_class_count> of_mismatches{};
  std::vector<double> by_cell;  // the most of their sum; NaN if it may be no number
  double most = 0;
  bool has_doubts = false;
};

// Bounds the tiers and the points for all of one queue's cells. Donors with the same key get the
// same answer, so it is worked out only once.
class CellBounds {
 public:
  using Key = std::vector<std::uint64_t>;

  CellBounds(const PolicyBounds& bounds, const Simd& simd);

  // After the cells have started afresh.
  void restart(const Cells& cells);

  // Before each donor. The answers for earlier ones may go.
  void limit_memory();

  // Of those in the cell who have no mismatch.
  Extent tier_without_mismatch(const CellTiers& tiers, std::size_t cell) const {
    return tiers.by_kind[(tier_rows_[cell] + 1) * tier_grid_.rows_per_cell() - 1];
  }

  const CellTiers& tiers(const Key& key, std::span<const double> inputs);
  const CellPoints& points(const Key& key, std::span<const double> inputs);

 private:
  // A program with a row for each of some cells and, within it, some classes of mismatches.
  class Grid {
   public:
    Grid(const PolicyBounds& bounds, std::span<const expr::NodeId> roots,
         std::vector<std::uint8_t> classes, const Simd& simd);
    std::size_t rows_per_cell() const { return classes_.size(); }
    bool tells_apart(const Cells& cells, std::size_t one, std::size_t other) const;
    void fill(const Cells& cells, std::span<const std::uint32_t> chosen);
    template <typename Take>
    void run(std::span<const double> inputs, Take take);

   private:
    const PolicyBounds* bounds_;
    std::vector<std::uint8_t> classes_;
    expr::ColumnProgram program_;
    std::size_t rows_ = 0;
    std::vector<std::vector<double>> columns_;  // as the program's supplied nodes
  };

  const PolicyBounds* bounds_;
  Grid tier_grid_;
  Grid rest_grid_;
  expr::ColumnProgram mismatch_program_;
  std::vector<std::uint32_t>
      tier_rows_;  // by cell, its place among those that the tiers tell apart
  std::map<Key, CellTiers> known_tiers_;
  std::map<Key, CellPoints> known_points_;
};

}  // namespace ktm
