#pragma once

#include <string>
#include <vector>

#include "io/text/field.hpp"
#include "ktm/policy/policy.hpp"

// The keys of a policy that say whom a kidney is for, before anybody is ranked.
namespace ktm::io {

// These keys, then blood_rule, selection and suitability.
std::vector<std::string> with_eligibility_keys(std::vector<std::string> keys);

// Takes each key from the scenario's entry for the policy, or else from the policy's file.
void read_eligibility(const Field& file, const Field& entry, const Labels& labels, Policy& policy);

}  // namespace ktm::io
