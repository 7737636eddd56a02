#pragma once

#include <vector>

#include "io/text/field.hpp"
#include "ktm/policy/policy.hpp"

namespace ktm::io {

// The key `balances` of a policy's file.
std::vector<Balance> read_balances(const Field& root);

}  // namespace ktm::io
