// `panelgate check`: what is wrong in a map, or what its buses have to carry.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"

namespace panelgate::daemon {
namespace {

std::string counted(std::size_t count, std::string_view one, std::string_view several) {
  return fmt::format("{} {}", count, count == 1 ? one : several);
}

}  // namespace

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

}  // namespace panelgate::daemon
