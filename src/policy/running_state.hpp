#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "policy/compiled_policy.hpp"

namespace ktm {

struct EquityTable;

// What a policy reads of the list as a whole: its inputs from Inputs::state on. They are the
// coefficients of fluid.equity_gain, which follow from a monthly count of the list.
class RunningState {
 public:
  // A list that did not come from the model's arrivals can be scaled to the model's usual size, so
  // that only its make-up counts.
  enum class ListSize : std::uint8_t { as_it_is, scaled };

  RunningState(const CompiledPolicy& policy, ListSize size);

  // True at the first call in each month, if the policy reads any state. The caller then counts
  // every listed candidate, and takes the values.
  bool begin_count(double month);
  void count(const Candidate& candidate, double month);
  std::vector<double> values(std::size_t list_size);

 private:
  const EquityTable* table_;  // null if the policy reads no state
  ListSize size_;
  std::optional<double> month_end_;
  std::vector<double> counts_;       // by the table's cell
  std::vector<double> last_counts_;  // which `added_` is made from
  std::vector<double> added_;        // to the state of an empty list
};

}  // namespace ktm
