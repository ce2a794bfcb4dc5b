// What the listing says about one point.
#pragma once

#include <array>
#include <string_view>

#include "mapping/map.hpp"
#include "support/json/node.hpp"

namespace panelgate::daemon {

inline constexpr auto listing_columns = std::to_array<std::string_view>(
    {"panel", "point",  "unit",   "page",      "address",   "plc",     "registers", "bit",
     "type",  "count",  "length", "order",     "scale",     "offset",  "units",     "min",
     "max",   "access", "topic",  "set_topic", "subscribe", "publish", "poll",      "widgets"});

/// An object with a member for each column, in their order. What does not apply is null.
json::Node point_row(const Map& map, PointId point);

}  // namespace panelgate::daemon
