#include "ktm/policy/policy.hpp"

namespace ktm {

// Bits from the right: O, A, B, AB.
BloodRule identical_blood_rule() { return {0b0001, 0b0010, 0b0100, 0b1000}; }
BloodRule compatible_blood_rule() { return {0b1111, 0b1010, 0b1100, 0b1000}; }

}  // namespace ktm
