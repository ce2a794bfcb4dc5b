// Where each of a map's widgets and buttons lives on an XFD panel.
#pragma once

#include "adapters/panels/protocol.hpp"
#include "adapters/panels/xfd/framing.hpp"

namespace panelgate::panels::xfd {

Result<Placement, Misplaced> place_widget(const Settings& settings, const PointConfig& point,
                                          const WidgetConfig& widget);
Result<ButtonPlacement, Misplaced> place_button(const Settings& settings, const ButtonConfig& button);

}  // namespace panelgate::panels::xfd
