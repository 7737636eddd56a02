#pragma once

#include <cstddef>
#include <cstdint>

namespace ktm {

// A row of the table of states: the list, the graft, and then those of Model::states. Whoever goes
// `outside` leaves the model alive.
enum class StateId : std::uint8_t { waitlist, graft, first_further, outside = UINT8_MAX };

inline constexpr std::size_t most_further_states = 14;
inline constexpr std::size_t most_exits = 16;  // from one state

constexpr std::size_t row_of(StateId state) { return static_cast<std::size_t>(state); }

constexpr StateId further_state(std::size_t index) {
  return static_cast<StateId>(row_of(StateId::first_further) + index);
}

constexpr bool is_further(StateId state) {
  return state >= StateId::first_further && state != StateId::outside;
}

}  // namespace ktm
