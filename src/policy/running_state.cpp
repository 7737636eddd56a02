#include "policy/running_state.hpp"

#include <cmath>
#include <utility>

#include "policy/fluid_indices.hpp"

namespace ktm {

RunningState::RunningState(const CompiledPolicy& policy, ListSize size)
    : table_(policy.state_count > 0 ? policy.source.fluid->equity.get() : nullptr), size_(size) {
  if (table_ == nullptr) return;
  last_counts_.resize(table_->cells);
  added_.resize(table_->state_of_empty_list.size());
}

bool RunningState::begin_count(double month) {
  if (table_ == nullptr || std::exchange(month_end_, std::ceil(month)) == std::ceil(month))
    return false;
  counts_.assign(table_->cells, 0);
  return true;
}

void RunningState::count(const Candidate& candidate, double month) {
  ++counts_[table_->cell(candidate, month)];
}

std::vector<double> RunningState::values(std::size_t list_size) {
  // On a short list, few cells change in a month.
  for (std::size_t cell = 0; cell < counts_.size(); ++cell) {
    if (counts_[cell] != last_counts_[cell])
      table_->add(cell, counts_[cell] - last_counts_[cell], added_);
  }
  last_counts_ = counts_;
  std::vector<double> state = table_->state_of_empty_list;
  const bool is_scaled = size_ == ListSize::scaled && list_size > 0;
  const double scale = is_scaled ? table_->usual_list_size / static_cast<double>(list_size) : 1;
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += scale * added_[i];
  return state;
}

}  // namespace ktm
