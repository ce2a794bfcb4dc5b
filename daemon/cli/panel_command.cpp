// `panelgate command`: runs one panel command in the running gateway, through the broker.
#include <fmt/core.h>

#include <cstdio>

#include "adapters/mqtt/remote_command.hpp"
#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "mapping/text.hpp"

namespace panelgate::daemon {
namespace {

int command_failure(int status, const std::string& message) {
  fmt::print(stderr, "panelgate: {}\n", message);
  return status;
}

/// Values travel as text, which the gateway converts to each field's kind.
Result<Command> command_from(const PanelCommandOptions& options) {
  Command command{.name = options.name};
  for (const auto& argument : options.fields) {
    const auto equals = argument.find('=');
    if (equals == 0 || equals == std::string::npos) {
      return Error{fmt::format("{} is not FIELD=VALUE, such as ms=100", quote(argument))};
    }
    auto field = argument.substr(0, equals);
    if (field == "do" || field == "id") {
      return Error{
          fmt::format("no command has a field {}; `panelgate commands PROTOCOL` lists them", quote(field))};
    }
    if (!is_utf8(argument)) return Error{quote(argument) + " is not UTF-8"};
    command.fields.emplace_back(std::move(field), argument.substr(equals + 1));
  }
  return command;
}

std::string unknown_panel_words(const Map& map, const std::string& name) {
  std::vector<std::string_view> names;
  names.reserve(map.panels.size());
  for (const auto& panel : map.panels) names.emplace_back(panel.name);
  const auto meant = nearest(name, names);
  return fmt::format("the map has no panel {}{}", quote(name),
                     meant ? "; did you mean " + quote(*meant) + "?" : "");
}

}  // namespace

int panel_command(const std::string& file, const PanelCommandOptions& options) {
  const auto command = command_from(options);
  if (!command) return command_failure(exit_usage, command.error().message);
  const auto map = load_map(file);
  if (!map) return exit_bad_map;
  const auto panel = map->find_panel(options.panel);
  if (!panel) return command_failure(exit_usage, unknown_panel_words(*map, options.panel));
  if (!map->mqtt) {
    return command_failure(exit_failed,
                           "commands go through the broker, and the map has none; add an `mqtt` section");
  }
  const auto result =
      mqtt::run_remotely(*map, *panel, *command, std::chrono::seconds(options.timeout_seconds));
  if (!result) return command_failure(exit_failed, result.error().message);
  fmt::print("{}\n", result->children.empty() ? "ok" : json::print(*result));
  return exit_ok;
}

}  // namespace panelgate::daemon
