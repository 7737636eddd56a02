#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "match/waitlist.hpp"

namespace ktm {

// Keeps fluid.equity_gain in step with one list.
class EquityState {
 public:
  // A list that did not come from the model's arrivals can be scaled to the model's usual size, so
  // that only its make-up counts.
  enum class Size : std::uint8_t { as_it_is, scaled };
  explicit EquityState(Size size = Size::as_it_is) : size_(size) {}

  // Call it before each match run. At the first of a month it counts the list and sets its state,
  // if the policy reads the variable.
  void update(Waitlist& list, double month) {
    if (list.policy().state_count > 0) count_once_a_month(list, month);
  }

 private:
  void count_once_a_month(Waitlist& list, double month);

  Size size_;
  std::optional<double> month_end_;
  std::vector<double> counts_;  // by cell
  std::vector<double> added_;   // to the state of an empty list
};

}  // namespace ktm
