#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "ktm/core/error.hpp"

namespace ktm::io {

// A number in a YAML file.
struct WrittenNumber {
  std::string key;
  std::string text;
  Location where;
};

// Changes numbers in a user's YAML files, and leaves every other byte as it is.
class NumberEditor {
 public:
  // Reads the files, and makes sure that each number can be changed alone. Throws UserError.
  explicit NumberEditor(std::vector<WrittenNumber> numbers);

  // Returns the files that it changed. Throws UserError, and writes nothing, if somebody has
  // changed one of them in the meantime.
  std::vector<std::string> write(const std::vector<std::string>& texts) const;

 private:
  using Contents = std::map<std::string, std::string>;  // by file

  Contents edited(const std::vector<std::string>& texts) const;

  std::vector<WrittenNumber> numbers_;
  Contents contents_;
};

}  // namespace ktm::io
