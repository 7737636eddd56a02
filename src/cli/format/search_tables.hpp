#pragma once

#include "ktm/study/search.hpp"

// What `ktm optimize` prints.
namespace ktm::cli {

// One sentence on the chosen policy and the constraints.
std::string conclusion(const Goals& goals, const Judgement& judgement);

std::string judgement_text(const Search& search, const Shortlist& shortlist,
                           const Judgement& judgement, std::size_t replicates, std::size_t width);
std::string judgement_csv(const Search& search, const Goals& goals, const Judgement& judgement);

}  // namespace ktm::cli
