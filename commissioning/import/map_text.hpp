// Writes a project as a complete map, with Modbus addresses and comments.
#pragma once

#include <string>

#include "commissioning/import/plan.hpp"

namespace panelgate::importer {

/// What a project does not say.
struct MapOptions {
  std::string device = "/dev/ttyUSB0";
  std::string panel = "panel";
  std::string eight_bit_encoding = "cp1252";
};

std::string write_map(const Project& project, const Plan& plan, const MapOptions& options = {});

}  // namespace panelgate::importer
