#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/offers/allocation.hpp"

namespace ktm {

// What has been answered so far about one kidney, or about both where one pass serves them.
class Answers {
 public:
  struct Centre {
    enum class Decision : std::uint8_t { not_asked, willing, out };

    Decision decision = Decision::not_asked;
    int refusals = 0;  // by its candidates
    std::uint32_t donor = 0;
  };

  // A refusal that the last resort may overrule.
  struct Refusal {
    double chance = 0;  // that the offer had of being accepted
    Placement placement;
  };

  explicit Answers(std::size_t centres) : centres_(std::max<std::size_t>(centres, 1)) {}

  // Forgets everything. Entries carry the donor's number, so that none needs to be cleared.
  void next_donor() {
    ++donor_;
    offers = refusals = centres_refused = 0;
    overrulable.clear();
  }

  bool has_answered(Handle handle) const {
    return handle < answered_.size() && answered_[handle] == donor_;
  }
  void remember(Handle handle) {
    if (handle >= answered_.size()) answered_.resize(2 * std::size_t{handle} + 1);
    answered_[handle] = donor_;
  }

  Centre& centre(std::size_t index) {
    if (centres_[index].donor != donor_) centres_[index] = {.donor = donor_};
    return centres_[index];
  }

  int offers = 0;    // to candidates
  int refusals = 0;  // by candidates and by centres
  int centres_refused = 0;
  int refusals_before_phase = 0;
  std::vector<Refusal> overrulable;  // kept only if the model has a last resort

 private:
  std::uint32_t donor_ = 0;
  std::vector<std::uint32_t> answered_;  // by handle: the latest donor about whom they answered
  std::vector<Centre> centres_;
};

}  // namespace ktm
