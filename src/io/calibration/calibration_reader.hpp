#pragma once

#include "io/calibration/number_editor.hpp"
#include "ktm/io/load.hpp"
#include "ktm/study/calibration.hpp"

namespace ktm::io {

struct LoadedCalibration {
  Calibration calibration;
  std::string name;
  std::string policy;
  std::vector<std::filesystem::path> files;  // every file that was read
  std::vector<std::string> notes;

  // The text of the user's scenario with these values, which runs from any folder.
  std::function<std::string(const Calibration::Values&)> scenario_file;

  // By number. Throws UserError if one is in no file of the user's.
  std::function<std::vector<WrittenNumber>()> places;
};

// Reads the key 'calibrate' of a scenario, or else of its model. A model's folder may stand for
// the scenario. Throws UserError.
LoadedCalibration load_calibration(const std::string& name_or_path,
                                   const std::vector<Override>& overrides,
                                   const Bundle& bundle = Bundle::locate());

// Whether the scenario itself has that key, and not only its model.
bool has_own_calibration(const LoadedScenario& loaded);

}  // namespace ktm::io
