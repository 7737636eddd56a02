#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ktm/io/load.hpp"
#include "ktm/study/study.hpp"

namespace ktm::test {

// A folder of its own, removed at the end of the test.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder(TempFolder&&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  TempFolder& operator=(TempFolder&&) = delete;
  ~TempFolder();

  const std::filesystem::path& path() const { return path_; }

  // Returns the file's path.
  std::string write(const std::string& name, const std::string& text) const;

 private:
  std::filesystem::path path_;
};

// A bundled scenario with changes such as "years=2".
Scenario scenario_with(const std::vector<std::string>& changes,
                       const std::string& name = "thesis-1996");

Policy policy_from(const std::string& yaml);

std::vector<Replicate> replicates_of(const Scenario& scenario, const RunOptions& options = {});

// The message of the UserError that the action throws, or "no error".
std::string error_from(const std::function<void()>& action);

// Equal, or both missing.
bool same(double a, double b);

}  // namespace ktm::test

// Checks that the expression throws a UserError whose message has this part.
#define CHECK_REFUSED(expression, part)                                                        \
  do {                                                                                         \
    const std::string message = ktm::test::error_from([&] { static_cast<void>(expression); }); \
    CHECK_MESSAGE(message.find(part) != std::string::npos, message);                           \
  } while (false)
