#pragma once

#include <string_view>

#include "io/files/sources.hpp"

namespace ktm::io {

// The section `offers`. It needs the model's labels and centres.
void read_offers(const Field& section, Sources& sources, Model& model);

// A map whose one key is `log_odds`.
LinearPredictor read_log_odds(const Field& field, Sources& sources);

// A probability, or an expression for one. Empty if the section lacks the key, or it is `none`.
LinearPredictor read_optional_chance(const Field& section, std::string_view key, Sources& sources);

}  // namespace ktm::io
