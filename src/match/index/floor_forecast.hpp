#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "match/index/group_picker.hpp"

namespace ktm {

// Guesses, from the last few donors, a standing that the next donor's best few will all reach. A
// wrong guess costs a second round, and changes nothing.
class FloorForecast {
 public:
  // `offset` is what the donor adds to everybody's points.
  void learn(Score reached, double offset) {
    recent_[count_++ % recent_.size()] = {reached.precedence, reached.points - offset};
  }

  // The worst of the recent ones, which the next falls below about once in as many donors.
  std::optional<Standing> guess(double offset) const {
    if (count_ < recent_.size()) return std::nullopt;
    const Score worst = *std::ranges::max_element(recent_, is_better);
    return Standing{worst.precedence, worst.points + offset, ~std::uint32_t{0}};
  }

 private:
  std::array<Score, 12> recent_{};
  std::size_t count_ = 0;
};

}  // namespace ktm
