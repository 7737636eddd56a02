#pragma once

#include <vector>

#include "core/state_id.hpp"

namespace ktm {

// Where somebody lives from some month on.
struct RestOfLife {
  struct Stay {
    StateId state = StateId::waitlist;
    double from_month = 0;
    double to_month = 0;
  };

  double end_month() const { return stays.back().to_month; }

  std::vector<Stay> stays;  // what is left of the present one, and then the others
  bool died = true;         // or else left the model
};

}  // namespace ktm
