// What a simulated panel holds, as JSON, and an operator's touches on it.
#pragma once

#include "adapters/web/message.hpp"
#include "adapters/web/sources.hpp"
#include "mapping/map.hpp"

namespace panelgate::web {

inline constexpr std::size_t points_per_screen = 24;

/// Takes `offset`, counted in the points that have a widget or a button on the panel.
Response show_screen(const Map& map, const Simulation& simulation, PanelId panel,
                     const Parameters& parameters);
/// Takes {"do": "press" | "enter" | "page" | "power", ...}.
Response operate_screen(const Map& map, const Simulation& simulation, PanelId panel, const json::Node& body);

}  // namespace panelgate::web
