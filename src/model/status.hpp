#pragma once

#include <optional>
#include <string_view>

#include "ktm/core/people.hpp"

// What can change about a candidate during a stay on the list.
namespace ktm {

// The one trait that the engine itself understands. It decides who counts as sensitised, and a
// registry's records may change it.
inline constexpr std::string_view cpra_trait = "cpra";

// Its place among the candidates' traits, if they have it.
std::optional<std::size_t> cpra_index(const Labels& labels);

// Sets `sensitized`, and the trait if the candidates have it.
void set_cpra(const Labels& labels, Candidate& candidate, double cpra);

// Whether nothing can follow it in a history.
constexpr bool ends_stay(StatusChange::Kind kind) {
  using Kind = StatusChange::Kind;
  return kind == Kind::removal || kind == Kind::death || kind == Kind::transplant;
}

// Changes the candidate's activity or CPRA. Taking somebody off the list is up to the caller.
void apply_change(const Labels& labels, StatusChange change, Candidate& candidate);

}  // namespace ktm
