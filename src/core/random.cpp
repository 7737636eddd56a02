#include "core/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <bit>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <numeric>
#include <stdexcept>

namespace ktm {

void Draws::refill() {
  const auto block = r123::Philox4x64{}({{counter_[0], counter_[1], counter_[2], counter_[3]}},
                                        {{key_[0], key_[1]}});
  static_assert(std::endian::native == std::endian::little);
  block_ = std::bit_cast<decltype(block_)>(block);
  ++counter_[0];
  used_ = 0;
}

double Draws::exponential() { return boost::random::exponential_distribution<double>{}(*this); }

double Draws::normal() { return boost::random::normal_distribution<double>{}(*this); }

Categorical::Categorical(std::span<const double> shares) : cumulative_(shares.size()) {
  std::partial_sum(shares.begin(), shares.end(), cumulative_.begin());
  if (shares.empty() || cumulative_.back() <= 0 ||
      shares.size() > std::numeric_limits<std::uint16_t>::max()) {
    throw std::invalid_argument("a categorical draw needs 1 to 65,535 shares, not all zero");
  }
  const double total = cumulative_.back();
  for (double& sum : cumulative_) sum /= total;
  for (std::size_t slice = 0; slice < guide_size; ++slice) {
    const auto first =
        std::ranges::upper_bound(cumulative_, static_cast<double>(slice) / guide_size);
    guide_[slice] = static_cast<std::uint16_t>(first - cumulative_.begin());
  }
}

}  // namespace ktm
