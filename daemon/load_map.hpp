// Reads a map's file and runs every check on it, for the subcommands and for reload.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/bus/bus_check.hpp"
#include "mapping/loader/loader.hpp"

namespace panelgate::daemon {

struct CheckedMap {
  std::optional<Map> map;           ///< Absent where there is any error.
  std::vector<bus::BusLoad> loads;  ///< One for each of the map's buses.
  /// Errors and warnings in the file's order, each as FILE:LINE:COLUMN: message above its source line.
  std::string report;
};

/// Prints nothing and opens no port.
CheckedMap check_map_file(const std::string& path, loader::Secrets secrets = loader::Secrets::read);
/// As if the file at `path` held `text`.
CheckedMap check_map_text(const std::string& path, std::string_view text,
                          loader::Secrets secrets = loader::Secrets::read);
/// Prints the report on standard error.
std::optional<Map> load_map(const std::string& path, loader::Secrets secrets = loader::Secrets::read);

}  // namespace panelgate::daemon
