// A map's points with their registers, topics and widgets, for whoever programs the hosts.
#pragma once

#include <string>

#include "mapping/map.hpp"

namespace panelgate::daemon {

/// These list the points in the map's order, and depend on nothing but the map.
std::string listing_table(const Map& map);
std::string listing_csv(const Map& map);
std::string listing_json(const Map& map);

}  // namespace panelgate::daemon
