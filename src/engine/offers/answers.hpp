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

  // Forgets everything. Centres carry the donor's number, so that none needs to be cleared.
  void next_donor() {
    ++donor_;
    offers = refusals = centres_refused = 0;
    overrulable.clear();
    for (const Handle handle : answered_) has_answered_[handle] = false;
    answered_.clear();
  }

  bool has_answered(Handle handle) const {
    return handle < has_answered_.size() && has_answered_[handle];
  }
  void remember(Handle handle) {
    if (handle >= has_answered_.size()) has_answered_.resize(2 * std::size_t{handle} + 1);
    has_answered_[handle] = true;
    answered_.push_back(handle);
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
  std::vector<Handle> answered_;
  std::vector<bool> has_answered_;  // by handle; as bits, a national list's fit the cache
  std::vector<Centre> centres_;
};

}  // namespace ktm
