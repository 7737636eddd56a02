#include <fmt/format.h>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "core/text.hpp"
#include "io/text/text_file.hpp"
#include "io/text/yaml.hpp"

namespace ktm::cli {
namespace {

// A bundled file opens with a comment that says what it is for.
std::string first_comment(const std::filesystem::path& path) {
  const std::string text = io::read_text_file(path, io::most_yaml_bytes);
  if (!text.starts_with('#')) return {};
  return std::string(trimmed(std::string_view(text).substr(1, text.find('\n') - 1)));
}

void list(const Arguments& /*arguments*/) {
  using Kind = Bundle::Kind;
  const Bundle bundle = Bundle::locate();
  if (bundle.names(Kind::model).empty())
    throw UserError("the bundled files were not found; set KTM_DATA_DIR to their folder");
  for (const auto& [kind, heading] : {std::pair{Kind::scenario, "Scenarios"},
                                      {Kind::model, "\nModels"},
                                      {Kind::policy, "\nPolicies"},
                                      {Kind::columns, "\nColumn profiles"},
                                      {Kind::hla, "\nHLA tables"}}) {
    print(fmt::format("{}\n", heading));
    for (const std::string& name : bundle.names(kind)) {
      print(
          fmt::format("  {:<23} {}\n", name, first_comment(bundle.find(kind, name).value_or(""))));
    }
  }
}

}  // namespace

Command list_command() {
  return {"list",
          "List the bundled scenarios, models, policies, column profiles and HLA tables",
          {},
          {"ktm list"},
          list};
}

}  // namespace ktm::cli
