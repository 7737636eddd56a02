#pragma once

#include <array>

#include "ktm/core/people.hpp"

namespace ktm {

// What a file does not say of a person, and the model must draw. An unknown number is NaN instead.
struct Gaps {
  bool sex = false;
  bool race = false;
  bool sensitized = false;
  bool place = false;  // a candidate's centre, or a donor's coordinates
  std::array<bool, locus_count> hla{};
  bool place_has_areas = false;  // the person's place stands only for the areas that the file gives
};

}  // namespace ktm
