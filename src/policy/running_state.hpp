#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "policy/compiled_policy.hpp"

namespace ktm {

struct EquityTable;

// A balance as it stands.
struct Ledger {
  struct Lapse {
    double month = 0;
    CompiledBalance::Transfer transfer;
  };

  std::vector<double> counts;
  std::deque<Lapse> lapses;  // the transfers that will expire, the earliest first
};

// By the balance's name.
using Ledgers = std::map<std::string, Ledger>;

// What a policy reads of the system as a whole: its inputs from Inputs::state on. The coefficients
// of fluid.equity_gain follow from a monthly count of the list, and the balances from the
// transplants.
class RunningState {
 public:
  // A list that did not come from the model's arrivals can be scaled to the model's usual size, so
  // that only its make-up counts.
  enum class ListSize : std::uint8_t { as_it_is, scaled };

  RunningState(const CompiledPolicy& policy, ListSize size);

  std::span<const double> values() const { return values_; }

  // True at the first call in each month, if the policy reads the list's make-up. The caller then
  // counts every listed candidate, and ends the count.
  bool begin_count(double month);
  void count(const Candidate& candidate, double month);
  void end_count(std::size_t list_size);

  // Once for each kidney. Throws UserError.
  void count_transplant(const Candidate& candidate, const Donor& donor, double month);

  // Lets transfers expire, and brings the balances' values up to date. True if any may have
  // changed.
  bool settle_balances(double month);

  // The balances at a month, on a clock that begins then. Another policy goes on from those of them
  // whose names it has.
  Ledgers ledgers_at(double month) const;
  void carry_over(const Ledgers& ledgers);

 private:
  const CompiledPolicy* policy_;
  std::vector<double> values_;

  const EquityTable* table_;  // null if the policy does not read the list's make-up
  ListSize size_;
  std::optional<double> month_end_;
  std::vector<double> counts_;       // by the table's cell
  std::vector<double> last_counts_;  // which `added_` is made from
  std::vector<double> added_;        // to the state of an empty list

  std::vector<Ledger> ledgers_;  // as the policy's balances
  bool is_settled_ = false;
  expr::ScalarProgram keys_;
  std::vector<double> scratch_;
};

}  // namespace ktm
