#include "policy/pruner.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ktm {
namespace {

// Only a candidate without a bound has this level.
constexpr std::uint8_t out_of_reach = QueueDigest::unbounded;

}  // namespace

Pruner::Pruner(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd)
    : bounds_(&bounds),
      kernels_(scan_kernels(simd)),
      program_(bounds.graph, std::array{bounds.precedence_low, bounds.rest_high},
               depends::candidate | depends::mismatches, {}, simd),
      inputs_(bounds.input_count()) {
  for (std::size_t type = 0; type < blood_type_count; ++type)
    digests_.emplace_back(policy, bounds, simd);
  test_.reads_antigens = std::ranges::any_of(program_.supplied(), [&](expr::NodeId id) {
    return bounds.graph[id].dependencies == depends::mismatches;
  });
  if (test_.reads_antigens) class_count_ = mismatch_class_count;
}

void Pruner::start(std::size_t blood_type, const Queue& queue, const Donor& donor, double month) {
  digests_[blood_type].update(queue, month);
  queue_ = &queue;
  digest_ = &digests_[blood_type];
  donor_ = donor.hla;
  Inputs inputs;
  inputs.set(donor);
  inputs[Inputs::month] = month;
  std::ranges::copy(inputs.values(), inputs_.begin());
  program_.set_inputs(inputs_);
  const std::size_t cells_per_block = expr::block_rows / class_count_;
  for (std::size_t cell = 0; cell < digest_->cell_count(); cell += cells_per_block) {
    bound_rest(cell, std::min(cells_per_block, digest_->cell_count() - cell));
  }
}

void Pruner::bound_rest(std::size_t first_cell, std::size_t cells) {
  for (const expr::NodeId id : program_.supplied()) {
    const std::size_t input = bounds_->graph[id].index;
    double* column = program_.buffer(id);
    for (std::size_t cell = first_cell; cell < first_cell + cells; ++cell, column += class_count_) {
      if (input < Inputs::count) {
        std::ranges::copy(mismatches_by_class[input - Inputs::mismatches_a], column);
      } else {
        const std::size_t feature = (input - PolicyBounds::feature_input(0, false)) / 2;
        const Extent& extent = digest_->extent(feature, cell);
        std::fill_n(column, class_count_,
                    input == PolicyBounds::feature_input(feature, true) ? extent.high : extent.low);
      }
    }
  }
  program_.run(cells * class_count_);
  for (std::size_t row = 0; row < cells * class_count_; ++row) {
    Score best{program_.result(bounds_->precedence_low, row),
               program_.result(bounds_->rest_high, row)};
    // What might be no number must be scored, so that the fault is reported.
    if (!std::isfinite(best.precedence + best.points)) best.precedence = -1;
    best_[first_cell * class_count_ + row] = best;
  }
}

std::uint8_t Pruner::level_needed(std::size_t row, Score bar, bool strictly) const {
  const Score best = best_[row];
  if (best.precedence > bar.precedence || best.precedence >= no_offer) return out_of_reach;
  return best.precedence < bar.precedence ? 0
                                          : digest_->level_for(bar.points - best.points, strictly);
}

void Pruner::set_bar(Score bar, bool strictly) {
  anybody_can_pass_ = false;
  for (std::size_t cell = 0; cell < digest_->cell_count(); ++cell) {
    const int top = digest_->top_level(cell);
    for (std::size_t row = cell * class_count_; row < (cell + 1) * class_count_; ++row) {
      const std::uint8_t level = top < 0 ? out_of_reach : level_needed(row, bar, strictly);
      needed_[row] = level <= top ? level : out_of_reach;
      anybody_can_pass_ = anybody_can_pass_ || level <= top;
    }
  }
  relax();
}

// Vector code cannot look up all of needed_, so it gets two small tables whose sum is never more.
void Pruner::relax() {
  std::array<std::uint8_t, mismatch_class_count> floors{};
  floors.fill(out_of_reach);
  for (std::size_t cell = 0; cell < digest_->cell_count(); ++cell) {
    for (std::size_t i = 0; i < class_count_; ++i)
      floors[i] = std::min(floors[i], needed_[cell * class_count_ + i]);
  }
  for (std::size_t cell = 0; cell < digest_->cell_count(); ++cell) {
    std::uint8_t surcharge = out_of_reach;
    for (std::size_t i = 0; i < class_count_; ++i) {
      const std::uint8_t needed = needed_[cell * class_count_ + i];
      if (needed != out_of_reach)
        surcharge = std::min(surcharge, static_cast<std::uint8_t>(needed - floors[i]));
    }
    test_.by_cell[cell] = surcharge;
  }
  constexpr std::size_t per_a = mismatch_class_weights[0];
  for (std::size_t i = 0; i < per_a; ++i) {
    for (std::size_t a = 0; a < test_.by_class.size(); ++a)
      test_.by_class[a][i] = floors[a * per_a + i];
    test_.at_best_a[i] = std::min({floors[i], floors[per_a + i], floors[2 * per_a + i]});
  }
}

std::size_t Pruner::collect(std::size_t word, std::size_t end_word, std::size_t enough,
                            std::vector<Slot>& slots) const {
  if (!anybody_can_pass_) return end_word;
  const LevelColumns& columns = digest_->columns();
  for (std::uint64_t passed = 0; slots.size() < enough; ++word) {
    word = kernels_.next_passing_word(*queue_, columns, donor_, test_, word, end_word, passed);
    if (word == end_word) break;
    for (; passed != 0; passed &= passed - 1)
      slots.push_back(static_cast<Slot>(word * slots_per_word + std::countr_zero(passed)));
  }
  return word;
}

}  // namespace ktm
