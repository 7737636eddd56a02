#include "policy/running_state.hpp"

#include <cmath>
#include <utility>

#include "policy/fluid_indices.hpp"

namespace ktm {

namespace {

const EquityTable* equity_table(const CompiledPolicy& policy) {
  const std::size_t end =
      policy.balances.empty() ? policy.input_count() : policy.balances.front().first_input();
  return end > Inputs::state ? policy.source.fluid->equity.get() : nullptr;
}

std::vector<expr::NodeId> schedule_of_keys(const CompiledPolicy& policy) {
  std::vector<expr::NodeId> roots;
  for (const CompiledBalance& balance : policy.balances)
    roots.insert(roots.end(), balance.roots().begin(), balance.roots().end());
  return policy.graph.schedule(roots);
}

void book(const CompiledBalance::Transfer& transfer, double kidneys, Ledger& ledger) {
  ledger.counts[transfer.to] += kidneys;
  if (transfer.from) ledger.counts[*transfer.from] -= kidneys;
}

// True if any transfer has expired.
bool expire(double month, Ledger& ledger) {
  const std::size_t before = ledger.lapses.size();
  for (; !ledger.lapses.empty() && ledger.lapses.front().month <= month; ledger.lapses.pop_front())
    book(ledger.lapses.front().transfer, -1, ledger);
  return ledger.lapses.size() != before;
}

}  // namespace

RunningState::RunningState(const CompiledPolicy& policy, ListSize size)
    : policy_(&policy),
      values_(policy.state_count, expr::not_a_number),
      table_(equity_table(policy)),
      size_(size),
      keys_(policy.graph, schedule_of_keys(policy)),
      scratch_(policy.balances.empty() ? 0 : policy.graph.size()) {
  for (const CompiledBalance& balance : policy.balances) ledgers_.push_back({balance.opening()});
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

void RunningState::end_count(std::size_t list_size) {
  // On a short list, few cells change in a month.
  for (std::size_t cell = 0; cell < counts_.size(); ++cell) {
    if (counts_[cell] != last_counts_[cell])
      table_->add(cell, counts_[cell] - last_counts_[cell], added_);
  }
  last_counts_ = counts_;
  const bool is_scaled = size_ == ListSize::scaled && list_size > 0;
  const double scale = is_scaled ? table_->usual_list_size / static_cast<double>(list_size) : 1;
  for (std::size_t i = 0; i < added_.size(); ++i)
    values_[i] = table_->state_of_empty_list[i] + scale * added_[i];
}

void RunningState::count_transplant(const Candidate& candidate, const Donor& donor, double month) {
  if (ledgers_.empty()) return;
  keys_.run(policy_->graph, policy_->inputs_of_pair(candidate, donor, month).values(), scratch_);
  for (std::size_t i = 0; i < ledgers_.size(); ++i) {
    const CompiledBalance& balance = policy_->balances[i];
    const auto transfer = balance.transfer(scratch_);
    if (!transfer || transfer->from == transfer->to) continue;
    book(*transfer, 1, ledgers_[i]);
    if (const auto months = balance.source().expires_after_months)
      ledgers_[i].lapses.push_back({month + *months, *transfer});
    is_settled_ = false;
  }
}

bool RunningState::settle_balances(double month) {
  for (Ledger& ledger : ledgers_) is_settled_ = !expire(month, ledger) && is_settled_;
  if (std::exchange(is_settled_, true)) return false;
  for (std::size_t i = 0; i < ledgers_.size(); ++i) {
    const CompiledBalance& balance = policy_->balances[i];
    balance.write_inputs(ledgers_[i].counts,
                         std::span(values_).subspan(balance.first_input() - Inputs::state));
  }
  return true;
}

Ledgers RunningState::ledgers_at(double month) const {
  Ledgers named;
  for (std::size_t i = 0; i < ledgers_.size(); ++i) {
    Ledger& ledger = named[policy_->balances[i].source().name] = ledgers_[i];
    expire(month, ledger);
    for (Ledger::Lapse& lapse : ledger.lapses) lapse.month -= month;
  }
  return named;
}

void RunningState::carry_over(const Ledgers& ledgers) {
  for (std::size_t i = 0; i < ledgers_.size(); ++i) {
    const auto found = ledgers.find(policy_->balances[i].source().name);
    if (found != ledgers.end()) ledgers_[i] = found->second;
  }
  is_settled_ = false;
}

}  // namespace ktm
