#pragma once

#include "study/calibration/slopes.hpp"

namespace ktm {

// The trials at the two ends of a calibration.
struct CalibrationEnds {
  CalibrationTrial given;
  CalibrationTrial fitted;
  CalibrationTrial checked;  // the fitted values on fresh draws
};

// Judges each target, and says why one is missed or a number is undetermined.
Calibrated diagnose(const Calibration& calibration, const CalibrationEnds& ends,
                    const Slopes& slopes);

}  // namespace ktm
