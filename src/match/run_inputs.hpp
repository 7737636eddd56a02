#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "match/waitlist.hpp"
#include "model/geography.hpp"

namespace ktm {

// What is the same for every candidate of a queue in one match run, as a program's inputs.
class RunInputs {
 public:
  // `count` may leave room beyond the policy's own inputs.
  RunInputs(const CompiledPolicy& policy, std::size_t count)
      : reads_place_((policy.dependencies() & depends::place) != 0),
        ruler_(reads_place_ ? policy.centres : std::span<const Site>{}),
        values_(count) {}

  void set_donor(const Donor& donor, double month) {
    Inputs inputs;
    inputs.set(donor);
    inputs[Inputs::month] = month;
    std::ranges::copy(inputs.values(), values_.begin());
    if (reads_place_) distances_ = ruler_.from(donor.place);
  }

  void set_queue(const Queue& queue) {
    values_[Inputs::list_size] = static_cast<double>(queue.size);
    std::ranges::copy(queue.state, values_.begin() + Inputs::state);
  }

  double& operator[](std::size_t index) { return values_[index]; }
  std::span<const double> values() const { return values_; }

  // By centre, if the policy reads them.
  std::span<const double> distances() const { return distances_; }

 private:
  bool reads_place_;
  Distances ruler_;
  std::span<const double> distances_;
  std::vector<double> values_;
};

}  // namespace ktm
