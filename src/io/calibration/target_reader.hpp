#pragma once

#include "io/text/field.hpp"
#include "ktm/study/calibration.hpp"

namespace ktm::io {

// Reads 'calibrate.targets'. check_targets checks the names of metrics and groups.
std::vector<Target> read_targets(const Field& field);

}  // namespace ktm::io
