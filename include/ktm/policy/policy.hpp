#pragma once

#include <array>
#include <bitset>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/expr/source.hpp"

namespace ktm {

// A set of candidates' blood types, by the index of BloodType.
using BloodTypes = std::bitset<blood_type_count>;

// For each donor blood type, the candidate types that may receive its kidneys.
using BloodRule = std::array<BloodTypes, blood_type_count>;
BloodRule identical_blood_rule();
BloodRule compatible_blood_rule();

struct Tier {
  std::string name;
  std::optional<expr::Source> when;  // without one, everybody fits
};

struct PointsTerm {
  std::string name;
  expr::Source value;
};

// Candidates rank by the first tier that they fit, then by the sum of the points, then by the
// longest wait, then by the lowest id.
struct Policy {
  std::string name;
  std::map<std::string, double> parameters;
  BloodRule blood_rule = identical_blood_rule();
  std::vector<Tier> tiers;  // without any, everybody is in one
  std::vector<PointsTerm> points;
};

}  // namespace ktm
