#pragma once

#include <string>

#include "ktm/study/calibration.hpp"

namespace ktm::cli {

// One sentence on how many targets were met.
std::string conclusion(const Calibrated& result);

// The numbers, and each target beside what was reached.
std::string calibration_text(const Calibration& calibration, const Calibrated& result,
                             std::size_t width);
std::string calibration_csv(const Calibration& calibration, const Calibrated& result);

}  // namespace ktm::cli
