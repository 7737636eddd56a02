#include <fmt/format.h>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "io/text/text_file.hpp"
#include "io/text/yaml.hpp"

namespace ktm::cli {
namespace {

void show(const Arguments& arguments) {
  using Kind = Bundle::Kind;
  const Bundle bundle = Bundle::locate();
  const std::string& name = arguments["NAME"];
  std::vector<std::string> known;
  for (const Kind kind : {Kind::scenario, Kind::model, Kind::policy, Kind::columns, Kind::hla}) {
    if (const auto path = bundle.find(kind, name)) {
      print(io::read_text_file(*path, io::most_yaml_bytes));
      if (kind == Kind::model)
        log(fmt::format("The model's tables and README are in {}", path->parent_path().string()));
      return;
    }
    for (const std::string& other : bundle.names(kind)) known.push_back(other);
  }
  throw UserError(
      fmt::format("nothing bundled is named {}; {}", in_quotes(name), suggest(name, known)));
}

}  // namespace

Command show_command() {
  return {"show",
          "Print a bundled scenario, model, policy, column profile or HLA table, to start from",
          {{"NAME", Option::Kind::required_value, "", "A name from 'ktm list'"}},
          {"ktm show example > my-study.yaml", "ktm show unos-1995 > my-policy.yaml"},
          show};
}

}  // namespace ktm::cli
