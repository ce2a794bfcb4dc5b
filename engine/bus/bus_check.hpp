// The checks of a map that need to know its panels' protocols, and what each bus has to carry.
#pragma once

#include <vector>

#include "mapping/map.hpp"

namespace panelgate::bus {

struct BusLoad {
  double polling = 0;  ///< The share of the wire, from 0, that reading inputs and pages back takes.
  Duration full_repaint{};
};

struct BusCheck {
  std::vector<Diagnostic> diagnostics;
  std::vector<BusLoad> loads;  ///< One for each of Map::buses.
};

/// Finds widgets that cannot be placed or that overlap, panels that cannot share a bus, and full buses.
/// The map may lack entries that the loader refused, but every index in it must be valid.
BusCheck check_buses(const Map& map);

}  // namespace panelgate::bus
