#pragma once

#include "io/files/sources.hpp"
#include "ktm/study/calibration.hpp"

namespace ktm::io {

// The numbers that 'calibrate.vary' names in a scenario.
class VariedNumbers {
 public:
  // `tree` has been read, with its model. Tries the ends of each range on it. Throws UserError.
  VariedNumbers(const Field& vary, const std::vector<Target>& targets, Yaml tree,
                const Sources& sources);

  const std::vector<Calibration::Number>& numbers() const { return numbers_; }
  const std::vector<std::string>& paths() const { return paths_; }

  // Each number as the scenario or its model gives it.
  const std::vector<Yaml>& given() const { return given_; }

  Yaml with_values(Yaml tree, const Calibration::Values& values) const;

 private:
  std::vector<Calibration::Number> numbers_;
  std::vector<std::string> paths_;
  std::vector<Yaml> given_;
};

// A number's text in a YAML file: the shortest that is exact, and a whole one without an exponent.
std::string number_text(double value);

}  // namespace ktm::io
