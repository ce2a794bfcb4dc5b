// The keys that DGUS panels add to the map, and where its widgets and buttons lie in a panel's memory.
#pragma once

#include "adapters/panels/dgus/dialect.hpp"

namespace panelgate::panels::dgus {

/// Without the protocol's name, and with only the panel keys that both generations have.
Vocabulary shared_vocabulary(Generation generation);

constexpr Location touch_enable_register = locate(Area::registers, 0x0B);

Result<Placement, Misplaced> place_widget(Generation generation, const PointConfig& point,
                                          const WidgetConfig& widget);
Result<ButtonPlacement, Misplaced> place_button(Generation generation, const ButtonConfig& button);

}  // namespace panelgate::panels::dgus
