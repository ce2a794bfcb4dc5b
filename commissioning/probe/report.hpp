// What a probe tells its user: the map of what it found, or what to check.
#pragma once

#include <string>

#include "commissioning/probe/search.hpp"
#include "mapping/link_config.hpp"

namespace panelgate::probe {

/// "dgus2 at 115200 baud (DGUS, header 0x5AA5, no CRC), version "40.21""
std::string describe(const Found& found);

/// For findings with at least one panel. The line's rate and echo come from them.
std::string write_map(const Findings& findings, const Scope& scope, SerialConfig line);

/// For findings without a panel: lines that start with the likeliest cause.
std::string write_advice(const Findings& findings, const Scope& scope);

/// A line for the scope's addresses that are not safe to ask, and one for its headers; empty if all are.
std::string write_skipped(const Scope& scope);

}  // namespace panelgate::probe
