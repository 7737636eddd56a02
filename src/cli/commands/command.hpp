#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ktm/io/load.hpp"

namespace ktm::cli {

// One argument of a command. Only main.cpp sees the parser that these are handed to.
struct Option {
  enum class Kind : std::uint8_t {
    flag,
    value,
    repeated,
    required_value,
    required_values,
    passed_on,
    refused  // hidden from --help; its `help` says why it is not there
  };

  std::string
      names;  // "SCENARIO" for a positional one, "-o,--output", or "--" for what is passed on
  Kind kind = Kind::flag;
  std::string placeholder;
  std::string help;
};

// What the user gave, by each option's last name, such as "--output".
class Arguments {
 public:
  explicit Arguments(std::map<std::string, std::vector<std::string>> given)
      : given_(std::move(given)) {}

  bool has(const std::string& name) const { return !all(name).empty(); }
  const std::vector<std::string>& all(const std::string& name) const { return given_.at(name); }
  const std::string& operator[](const std::string& name) const { return all(name).back(); }
  std::optional<std::string> find(const std::string& name) const {
    return has(name) ? std::optional((*this)[name]) : std::nullopt;
  }

 private:
  std::map<std::string, std::vector<std::string>> given_;
};

struct Command {
  std::string name;
  std::string description;
  std::vector<Option> options;
  std::vector<std::string> examples;
  std::function<void(const Arguments&)> run;
};

Command run_command();
Command check_command();
Command summary_command();
Command analyze_command();
Command optimize_command();
Command calibrate_command();
Command fit_command();
Command list_command();
Command show_command();
Command extract_command();
Command export_command();
Command rank_command();
Command merge_command();
Command submit_command();

}  // namespace ktm::cli
