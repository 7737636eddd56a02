#pragma once

#include "ktm/study/search.hpp"

namespace ktm {

// The seed of a round's draws, which is never the scenario's own.
std::uint64_t round_seed(std::uint64_t scenario_seed, std::size_t round);

// Runs the named policies and then the trials, all on the same draws. They come back in that order
// when taken by point, then policy, perhaps with more after them.
Results run_round(const Search& search, std::size_t round, const std::vector<std::string>& named,
                  const std::vector<Search::Values>& trials, const RunOptions& options);

}  // namespace ktm
