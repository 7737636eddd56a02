#include "support/scenarios.hpp"

#include <cmath>
#include <cstdlib>
#include <fstream>

namespace ktm::test {

TempFolder::TempFolder() {
  std::string name = (std::filesystem::temp_directory_path() / "ktm-test-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a temporary folder");
  path_ = name;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::write(const std::string& name, const std::string& text) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path_ / name, std::ios::binary) << text;
  return (path_ / name).string();
}

Scenario scenario_with(const std::vector<std::string>& changes, const std::string& name) {
  std::vector<Override> overrides;
  for (const std::string& change : changes) overrides.push_back({change});
  return load_scenario(name, overrides).scenario;
}

Policy policy_from(const std::string& yaml) {
  const TempFolder folder;
  return scenario_with({"policies=[" + folder.write("policy.yaml", yaml) + "]"}).policies.front();
}

std::vector<Replicate> replicates_of(const Scenario& scenario, const RunOptions& options) {
  std::vector<Replicate> replicates;
  Study(scenario).run(options,
                      [&](const Replicate& replicate) { replicates.push_back(replicate); });
  return replicates;
}

std::string error_from(const std::function<void()>& action) {
  try {
    action();
  } catch (const UserError& error) {
    return error.what();
  }
  return "no error";
}

bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

}  // namespace ktm::test
