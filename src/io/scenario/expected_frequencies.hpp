#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/text/field.hpp"
#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"

// A policy whose points read the chances of a match was made for certain gene frequencies, and
// may list them.
namespace ktm::io {

std::shared_ptr<const ExpectedFrequencies> read_expected_frequencies(const Field& field);

// Says so if the model's donors have other frequencies than the policy expects.
std::optional<std::string> note_on_frequencies(const Policy& policy, const Model& model);

}  // namespace ktm::io
