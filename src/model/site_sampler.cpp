#include "model/site_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/areas.hpp"

namespace ktm {

SiteSampler::SiteSampler(std::vector<Site> sites, const Labels& labels) : sites_(std::move(sites)) {
  if (std::ranges::all_of(sites_, [](const Site& site) { return site.share_by_race.empty(); }))
    return;
  for (std::size_t race = 0; race < labels.races.size(); ++race) {
    Shares shares;
    for (const Site& site : sites_)
      shares.push_back(site.share_by_race.empty() ? 0 : site.share_by_race.at(race));
    by_race_.emplace_back(shares);
  }
  Shares shares;
  for (const Site& site : sites_) shares.push_back(site.share);
  if (std::ranges::max(shares) > 0) of_everybody_.emplace_back(shares);
}

std::uint16_t SiteSampler::index_like(Draws& draws, std::size_t race, const Site& other) const {
  // A file may have people of a race that the model never draws in their area.
  constexpr double least_share = 1e-30;
  const auto weight = [&](const Site& site) {
    const bool fits = !site.share_by_race.empty() && lies_within(site, other);
    return fits ? site.share_by_race[race] + least_share : 0;
  };
  double left = 0;
  for (const Site& site : sites_) left += weight(site);
  left *= draws.uniform();
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < sites_.size() && left >= 0; ++i) {
    if (weight(sites_[i]) > 0) chosen = i;
    left -= weight(sites_[i]);
  }
  return static_cast<std::uint16_t>(chosen);
}

// On a flat map around the site, which is close enough away from the poles.
Place SiteSampler::place_near(Draws& draws, std::size_t index) const {
  constexpr double nm_per_degree = 60;
  const Site& site = sites_[index];
  const double degrees = site.spread_nm / nm_per_degree;
  const double north = degrees * draws.normal();
  const double east =
      degrees * draws.normal() / std::cos(site.place.latitude * std::numbers::pi / 180);
  return {std::clamp(site.place.latitude + north, -90.0, 90.0),
          std::remainder(site.place.longitude + east, 360)};
}

bool lies_within(const Site& place, const Site& other) {
  for (std::size_t column = 0; column < other.values.size(); ++column) {
    if (!std::isnan(other.values[column]) && other.values[column] != place_value(place, column))
      return false;
  }
  return true;
}

}  // namespace ktm
