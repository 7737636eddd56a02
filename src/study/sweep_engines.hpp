#pragma once

#include <fmt/format.h>

#include <array>
#include <memory>
#include <mutex>

#include "engine/engine.hpp"
#include "study/fluid_tables.hpp"

namespace ktm {

// Runs `action`, and adds the point's label to a mistake that it finds.
template <typename Action>
auto at_point(const SweepDesign& sweep, std::size_t point, Action action) {
  try {
    return action();
  } catch (const UserError& error) {
    if (sweep.keys.empty()) throw;
    throw UserError(
        fmt::format("{} (at the sweep's point {})", error.what(), in_quotes(sweep.labels[point])));
  }
}

// The engines of a study's points. A sweep may have too many to keep, so they are made on demand.
// Threads share it.
class SweepEngines {
 public:
  explicit SweepEngines(Scenario scenario);

  const Scenario& scenario() const { return scenario_; }
  const Layout& layout() const { return layout_; }  // with the months of the longest point
  const Labels& labels() const { return first_->scenario().model.labels; }
  std::size_t size() const { return scenario_.sweep.labels.size(); }

  // Throws UserError for a point that is invalid, or whose results do not fit the layout.
  std::shared_ptr<const Engine> engine(std::size_t point) const;

 private:
  struct Kept {
    std::size_t point = 0;
    std::shared_ptr<const Engine> engine;
  };

  std::shared_ptr<const Engine> make_engine(std::size_t point) const;
  void require_same_shape(const Engine& other) const;

  Scenario scenario_;
  mutable FluidTables fluid_tables_;  // for points that share a model
  std::shared_ptr<const Engine> first_;
  Layout layout_;
  mutable std::mutex mutex_;
  mutable std::array<Kept, 256> kept_;
};

}  // namespace ktm
