// Where each of a panel's widgets and buttons lives, worked out once for a map.
#pragma once

#include "engine/sync/slots.hpp"

namespace panelgate::sync {

/// Points into its map.
struct Plan {
  std::vector<Slot> slots;  ///< By location; none overlap.
  std::vector<std::pair<Location, PlannedButton>> reported_buttons;
  std::vector<Diagnostic> diagnostics;  ///< What they name is left out.
};

/// For each panel, the points that have a widget or a button on it.
std::vector<std::vector<PointId>> points_by_panel(const Map& map);

Plan make_plan(const Map& map, PanelId panel, const Protocol& protocol, std::span<const PointId> points);

}  // namespace panelgate::sync
