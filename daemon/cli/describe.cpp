// The subcommands that only print: `check`, `commands`, `map` and `schema`.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "adapters/panels/protocols.hpp"
#include "daemon/cli/describe/map_listing.hpp"
#include "daemon/cli/describe/schema.hpp"
#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "mapping/text.hpp"

namespace panelgate::daemon {
namespace {

std::string counted(std::size_t count, std::string_view one, std::string_view several) {
  return fmt::format("{} {}", count, count == 1 ? one : several);
}

/// A listing cut short by a full disk must not pass for a whole one.
int print_whole(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return exit_ok;
  fmt::print(stderr, "panelgate: cannot write the output: {}\n", std::generic_category().message(errno));
  return exit_failed;
}

}  // namespace

int print_map(const std::string& yaml) {
  const CheckedMap checked = check_map_text("map", yaml);
  if (checked.map) return print_whole(yaml);
  fmt::print(stderr, "panelgate: with these options the map would not be valid:\n{}", checked.report);
  return exit_usage;
}

int check_command(const std::string& file, const CheckOptions& options) {
  const auto checked =
      check_map_file(file, options.without_secrets ? loader::Secrets::skip : loader::Secrets::read);
  std::fputs(checked.report.c_str(), stderr);
  if (!checked.map) return exit_bad_map;

  const Map& map = *checked.map;
  const auto built_in = 2 * map.panels.size();
  fmt::print("{} is valid: {}, {}, {}\n", file, counted(map.buses.size(), "bus", "buses"),
             counted(map.panels.size(), "panel", "panels"),
             counted(map.points.size() - built_in, "point", "points"));
  for (std::uint32_t bus = 0; bus < map.buses.size(); ++bus) {
    const auto panels = static_cast<std::size_t>(std::ranges::count(map.panels, bus, &PanelConfig::bus));
    const auto& load = checked.loads[bus];
    fmt::print("bus {}: {} at {} baud, polling load {:.0f}%, full repaint {} ms\n", map.buses[bus].name,
               counted(panels, "panel", "panels"), map.buses[bus].serial.baud, 100 * load.polling,
               std::chrono::ceil<std::chrono::milliseconds>(load.full_repaint).count());
  }
  return exit_ok;
}

int commands_command(const CommandsOptions& options) {
  if (const auto* kind = panels::find_protocol(options.protocol)) {
    fmt::print(
        "{}", options.format == "markdown" ? panels::markdown_tables(*kind) : panels::command_listing(*kind));
    return exit_ok;
  }
  std::vector<std::string_view> names;
  std::string list;
  for (const auto& kind : panels::protocols()) {
    names.push_back(kind.vocabulary.protocol);
    list += fmt::format("{}{}", list.empty() ? "" : ", ", names.back());
  }
  const auto meant = nearest(options.protocol, names);
  fmt::print(stderr, "panelgate: there is no protocol {}; {}the protocols are {}\n", quote(options.protocol),
             meant ? fmt::format("the nearest is {}, and ", *meant) : "", list);
  return exit_usage;
}

int map_command(const std::string& file, const MapOptions& options) {
  const auto map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  if (options.format == "csv") return print_whole(listing_csv(*map));
  return print_whole(options.format == "json" ? listing_json(*map) : listing_table(*map));
}

int schema_command(const SchemaOptions& options) {
  return print_whole(options.format == "markdown" ? key_tables() : json_schema(panels::vocabularies()));
}

}  // namespace panelgate::daemon
