#include "daemon/cli/print_map.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"

namespace panelgate::daemon {

int print_map(const std::string& yaml) {
  if (const CheckedMap checked = check_map_text("map", yaml); !checked.map) {
    fmt::print(stderr, "panelgate: with these options the map would not be valid:\n{}", checked.report);
    return exit_usage;
  }
  if (std::fwrite(yaml.data(), 1, yaml.size(), stdout) == yaml.size() && std::fflush(stdout) == 0)
    return exit_ok;
  std::perror("panelgate: cannot write the map");
  return exit_failed;
}

}  // namespace panelgate::daemon
