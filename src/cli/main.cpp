#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "ktm/core/version.hpp"
#include "runs/interrupts.hpp"

namespace ktm::cli {
namespace {

constexpr int exit_failure = 1;
constexpr int exit_mistake = 2;

std::string examples_text(const std::vector<std::string>& examples) {
  return fmt::format("Examples:\n  {}", fmt::join(examples, "\n  "));
}

void declare(CLI::App& parser, const Option& option) {
  if (option.kind == Option::Kind::passed_on) {
    parser.footer(option.help + ".\n\n" + parser.get_footer());
    return;
  }
  if (option.kind == Option::Kind::refused) {
    parser.add_option(option.names)->group("")->take_all();
    return;
  }
  if (option.kind == Option::Kind::flag) {
    parser.add_flag(option.names, option.help)->disable_flag_override();
    return;
  }
  CLI::Option* const added =
      parser.add_option(option.names, option.help)->type_name(option.placeholder);
  added->required(option.kind == Option::Kind::required_value ||
                  option.kind == Option::Kind::required_values);
  if (option.kind == Option::Kind::required_values) added->expected(1, -1)->allow_extra_args();
  // As with most programs, a later value overrides an earlier one.
  if (option.kind != Option::Kind::required_value) added->take_all();
}

// Takes "--" and what follows off the command line, since the parser would read "[a]" as a list.
std::vector<std::string> take_passed_on(const Command& command, int& argc, char** argv) {
  char** const end = argv + argc;
  char** const mark = std::find(argv, end, std::string_view("--"));
  if (mark == end ||
      std::ranges::count(command.options, Option::Kind::passed_on, &Option::kind) == 0)
    return {};
  argc = static_cast<int>(mark - argv);
  return {mark + 1, end};
}

Arguments arguments_of(const CLI::App& parser, const Command& command,
                       const std::vector<std::string>& passed_on) {
  std::map<std::string, std::vector<std::string>> given;
  for (const Option& option : command.options) {
    const std::string name = option.names.substr(option.names.rfind(',') + 1);
    given[name] =
        option.kind == Option::Kind::passed_on ? passed_on : parser.get_option(name)->results();
    if (option.kind == Option::Kind::refused && parser.count(name) > 0)
      throw UserError(option.help);
  }
  return Arguments(std::move(given));
}

void dispatch(int argc, char** argv) {
  const std::vector<Command> commands{run_command(),     check_command(),    summary_command(),
                                      analyze_command(), optimize_command(), calibrate_command(),
                                      fit_command(),     list_command(),     show_command(),
                                      extract_command(), export_command(),   rank_command(),
                                      merge_command(),   submit_command()};
  CLI::App app(
      "ktm simulates kidney allocation policies: who gains, who loses, and how sure we are.",
      "ktm");
  app.set_version_flag("--version", fmt::format("ktm {}", version()), "Print the version and exit");
  app.require_subcommand(0, 1);
  std::vector<std::string> names;
  std::vector<std::string> examples;
  for (const Command& command : commands) {
    CLI::App* const parser = app.add_subcommand(command.name, command.description);
    parser->group("Commands")->footer(examples_text(command.examples));
    for (const Option& option : command.options) declare(*parser, option);
    names.push_back(command.name);
    examples.push_back(command.examples.front());
  }
  app.footer(examples_text(examples) + "\n\nEach command has its own --help.");

  if (argc < 2)
    throw UserError(
        fmt::format("give a command: {}; 'ktm --help' explains them", fmt::join(names, ", ")));
  const std::string first = argv[1];
  if (!first.starts_with('-') && std::ranges::find(names, first) == names.end()) {
    throw UserError(fmt::format("unknown command {}; {}", in_quotes(first), suggest(first, names)));
  }
  const auto chosen = std::ranges::find(commands, first, &Command::name);
  std::vector<std::string> passed_on;
  if (chosen != commands.end()) passed_on = take_passed_on(*chosen, argc, argv);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) {
      throw UserError(fmt::format("{}; see 'ktm {}--help'", error.what(),
                                  first.starts_with('-') ? "" : first + " "));
    }
    app.exit(error);
    return;
  }
  for (const Command& command : commands) {
    if (app.got_subcommand(command.name))
      command.run(arguments_of(*app.get_subcommand(command.name), command, passed_on));
  }
}

int run_program(int argc, char** argv) {
  try {
    dispatch(argc, argv);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw std::runtime_error("cannot write to standard output");
    return 0;
  } catch (const UserError& error) {
    log(error.what());
    return exit_mistake;
  } catch (const runs::Interrupted& interruption) {
    log(interruption.what());
    runs::die_of_the_signal();
  } catch (const std::bad_alloc&) {
    log("out of memory; use fewer --threads, or a smaller scenario");
  } catch (const std::exception& error) {
    log(error.what());
  }
  // After a failed write, HDF5's own clean-up at exit would crash.
  static_cast<void>(std::fflush(stdout));
  std::_Exit(exit_failure);
}

}  // namespace
}  // namespace ktm::cli

int main(int argc, char** argv) { return ktm::cli::run_program(argc, argv); }
