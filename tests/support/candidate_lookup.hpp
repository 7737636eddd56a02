#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "match/waitlist.hpp"

namespace ktm::test {

// Of people in the order of their ids, which serve as handles.
inline CandidateLookup lookup_in(const std::vector<Candidate>& people) {
  return [&people](Handle handle) -> const Candidate& {
    const auto id = static_cast<PersonId>(handle);
    const auto found = std::ranges::lower_bound(people, id, {}, &Candidate::id);
    if (found != people.end() && found->id == id) return *found;
    throw std::logic_error("the list asked for somebody who has left");
  };
}

}  // namespace ktm::test
