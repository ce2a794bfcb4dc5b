// `panelgate run`: the daemon's life from start to stop, with its signals and reloads.
#pragma once

#include <optional>
#include <string>

#include "mapping/map.hpp"

namespace panelgate::daemon {

inline constexpr int exit_ok = 0;
inline constexpr int exit_failed = 1;
/// These two are from sysexits.h.
inline constexpr int exit_usage = 64;
inline constexpr int exit_bad_map = 78;

struct RunOptions {
  bool simulate = false;
  std::optional<LogLevel> log;  ///< Overrides the map's.
};

int run_command(const std::string& file, const RunOptions& options);

}  // namespace panelgate::daemon
