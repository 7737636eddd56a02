#include "ktm/policy/policy.hpp"

namespace ktm {

// Donors in the order O, A, B, AB, A2, A2B. Bits from the right: O, A, B, AB.
BloodRule identical_blood_rule() { return {0b0001, 0b0010, 0b0100, 0b1000, 0b0010, 0b1000}; }
BloodRule compatible_blood_rule() { return {0b1111, 0b1010, 0b1100, 0b1000, 0b1010, 0b1000}; }
BloodRule kas_blood_rule() { return {0b0001, 0b1010, 0b0100, 0b1000, 0b1110, 0b1100}; }
BloodRule cross_transplant_blood_rule() { return {0b0101, 0b1010, 0b0100, 0b1000, 0b1010, 0b1000}; }

}  // namespace ktm
