#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/state_id.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// An array with one element for each value of an enum that ends in `count`.
template <typename Enum, typename T>
struct EnumArray : std::array<T, static_cast<std::size_t>(Enum::count)> {
  T& operator[](Enum key) { return this->data()[static_cast<std::size_t>(key)]; }
  const T& operator[](Enum key) const { return this->data()[static_cast<std::size_t>(key)]; }
};

// The cause of the removals that replayed histories give.
inline constexpr std::string_view recorded_removal = "recorded";

// The most names that the phases of one study's policies may have between them.
inline constexpr std::size_t most_phase_names = 16;

// What only some studies have. Results leave out the metrics of the rest.
struct Features {
  std::vector<std::string> removal_causes;  // the model's, then perhaps recorded_removal
  bool inactivity = false;
  bool distances = false;
  bool offer_numbers = false;
  bool follow_up = false;
  std::vector<std::string> states;  // the further ones
  std::vector<std::string> transplant_traits;
  std::vector<std::string> phases;  // of all the policies; empty if none has any
  bool offer_counts = false;
  bool sequence_numbers = false;
  bool dual_transplants = false;
};

// What is added up for each state.
enum class StateSum : std::uint8_t { months, entries, deaths, exits, initial, final, count };

// What is added up for each group.
enum class Sum : std::uint8_t {
  new_candidates,
  relistings,
  kidneys_recovered,
  kidneys_imported,
  kidneys_exported,
  kidneys_unused,
  zero_mismatch_transplants,
  inactive_months,   // a part of those on the list
  wait_months,       // of those transplanted
  vain_wait_months,  // of those who died on the list or were removed
  distance_nm,
  offer_numbers,
  sequence_numbers,
  offers,
  dual_transplants,
  transplant_costs,  // of those that have a cost of their own
  discounted_years,
  discounted_qalys,
  discounted_cost,
  lost_to_follow_up,

  // After the study's end.
  later_years,
  later_qalys,
  later_cost,
  later_discounted_years,
  later_discounted_qalys,
  later_discounted_cost,

  // By the recipients of the study's transplants.
  years_gained,
  qalys_gained,

  // The states follow one another, each in the order of StateSum. The first two have names.
  waitlist_months,
  returns_to_list,  // from further states
  waitlist_deaths,
  waitlist_removals,
  initial_list_size,
  final_list_size,
  graft_months,
  transplants,
  graft_deaths,
  graft_failures,
  initial_grafts,
  final_grafts,
  further_states,

  removals_by_cause = further_states + most_further_states * static_cast<int>(StateSum::count),
  transplant_traits = removals_by_cause + most_exits + 1,
  transplants_by_phase = transplant_traits + most_transplant_traits,
  count = transplants_by_phase + most_phase_names,
};

constexpr Sum sum_after(Sum first, std::size_t places) {
  return static_cast<Sum>(static_cast<std::size_t>(first) + places);
}

constexpr Sum sum_of(StateId state, StateSum sum) {
  return sum_after(Sum::waitlist_months, row_of(state) * static_cast<std::size_t>(StateSum::count) +
                                             static_cast<std::size_t>(sum));
}
static_assert(sum_of(StateId::graft, StateSum::final) == Sum::final_grafts);

constexpr Sum removal_sum(std::size_t cause) { return sum_after(Sum::removals_by_cause, cause); }
constexpr Sum phase_sum(std::size_t phase) { return sum_after(Sum::transplants_by_phase, phase); }
constexpr Sum trait_sum(std::size_t trait) { return sum_after(Sum::transplant_traits, trait); }

}  // namespace ktm
