#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "policy/scan_kernels.hpp"

namespace ktm {

// Guesses, from the last few donors, a score that the next donor's best few will all reach. A scan
// that starts from it skips much more. A wrong guess costs a second scan, and changes nothing.
class BarForecast {
 public:
  // `offset` is what the donor adds to everybody's points, so that donors can be compared.
  void learn(Score bar, double offset) {
    recent_[count_++ % recent_.size()] = {bar.precedence, bar.points - offset};
  }

  // The worst of the recent bars, which the next falls below about once in as many donors.
  std::optional<Score> guess(double offset) const {
    if (count_ < recent_.size()) return std::nullopt;
    const Score worst = *std::ranges::max_element(recent_, is_better);
    return Score{worst.precedence, worst.points + offset};
  }

 private:
  std::array<Score, 12> recent_{};
  std::size_t count_ = 0;
};

}  // namespace ktm
