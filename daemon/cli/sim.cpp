// `panelgate sim`: simulated panels for a gateway, or any other host, in another process.
#include <csignal>

#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "simulator/simulator.hpp"
#include "support/io/log.hpp"

namespace panelgate::daemon {
namespace {

void reload_simulator(sim::Simulator& simulator, const std::string& file) {
  CheckedMap checked = check_map_file(file);
  if (!checked.map) log::error("{}", checked.report);
  const auto refusal = checked.map ? simulator.replace_map(*checked.map) : Error{file + " has errors"};
  if (refusal) {
    log::error("reload refused, and nothing has changed: {}", refusal->message);
  } else {
    log::info("reloaded: {}", file);
  }
}

}  // namespace

int sim_command(const std::string& file) {
  io::EventLoop loop;
  std::unique_ptr<sim::Simulator> simulator;
  const io::Signals signals(loop, {SIGHUP, SIGINT, SIGTERM}, [&](int number) {
    if (number == SIGHUP) return reload_simulator(*simulator, file);
    loop.stop();
  });
  std::optional<Map> map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  // The map's level is the gateway's. Here the log is the screen.
  log::set_level(LogLevel::info);

  auto started = sim::Simulator::start(loop, *map, {.placement = sim::Simulator::Placement::as_mapped});
  if (!started) {
    log::error("{}", started.error().message);
    return exit_failed;
  }
  simulator = std::move(*started);
  loop.run();
  simulator.reset();
  return exit_ok;
}

}  // namespace panelgate::daemon
