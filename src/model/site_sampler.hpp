#pragma once

#include <cstdint>
#include <vector>

#include "core/random.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// Draws where a candidate is listed, or a donor recovered, given the race.
class SiteSampler {
 public:
  SiteSampler(std::vector<Site> sites, const Labels& labels);

  bool empty() const { return by_race_.empty(); }

  const Site& operator[](std::size_t index) const { return sites_[index]; }

  std::uint16_t index(Draws& draws, std::size_t race) const {
    return static_cast<std::uint16_t>(by_race_[race](draws.uniform()));
  }
  // Before the race is known. The sites must have a Site::share.
  std::uint16_t index(Draws& draws) const {
    return static_cast<std::uint16_t>(of_everybody_[0](draws.uniform()));
  }
  // Among the sites that lie in all the areas that are known of another.
  std::uint16_t index_like(Draws& draws, std::size_t race, const Site& other) const;

  // Scattered around a site by its spread.
  Place place_near(Draws& draws, std::size_t index) const;

 private:
  std::vector<Site> sites_;
  std::vector<Categorical> by_race_;
  std::vector<Categorical> of_everybody_;  // one, or none
};

// Whether a place lies in all the areas that are known of another.
bool lies_within(const Site& place, const Site& other);

}  // namespace ktm
