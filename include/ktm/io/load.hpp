#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ktm/engine/scenario.hpp"

// CMake's ktm::ktm target sets this to the folder of the bundled files.
#ifndef KTM_DATA_DIR
#define KTM_DATA_DIR ""
#endif

namespace ktm {

// The scenarios, models, policies, column profiles and HLA tables that come with ktm.
class Bundle {
 public:
  enum class Kind : std::uint8_t { scenario, model, policy, columns, hla };

  // The first folder that has them: $KTM_DATA_DIR, ../share/ktm from the running program, and
  // `fallback`. If none has, the bundle is empty.
  static Bundle locate(const std::filesystem::path& fallback = KTM_DATA_DIR);

  std::vector<std::string> names(Kind kind) const;

  // The file of a bundled name: CSV for an HLA table, and otherwise YAML.
  std::optional<std::filesystem::path> find(Kind kind, const std::string& name) const;

  // The YAML file that a path, taken from `base`, or else a bundled name stands for. A model's path
  // is its folder. Throws UserError, which says `what` was wanted `where`.
  std::filesystem::path resolve(Kind kind, const std::string& name_or_path,
                                const std::filesystem::path& base, const Location& where,
                                const std::string& what) const;

 private:
  std::filesystem::path folder(Kind kind) const;

  std::filesystem::path root_;
};

// "key.path=value", where the value is YAML. `origin` stands for the file in error messages.
struct Override {
  std::string assignment;
  std::string origin = "--set";
};

struct InputFile {
  std::string name;  // relative to the scenario
  std::string text;
};

// All that a study was read from: written into one folder, these files run it again.
struct FrozenInputs {
  std::string model;        // its name
  std::string model_notes;  // its README
  std::string scenario;
  std::vector<InputFile> policies;
  std::vector<InputFile> tables;
};

struct Search;

struct LoadedScenario {
  Scenario scenario;
  std::string resolved;  // YAML with every default filled in
  FrozenInputs inputs;
  std::vector<std::filesystem::path> files;  // every file that was read
  std::shared_ptr<const Search> search;      // what the key 'optimize' asks for, if it is there
  std::vector<std::string> notes;            // what the user should know about replayed files
};

// Reads and checks a scenario, with its model and policies. Throws UserError.
LoadedScenario load_scenario(const std::string& name_or_path,
                             const std::vector<Override>& overrides = {},
                             const Bundle& bundle = Bundle::locate());

}  // namespace ktm
