// One panel's context and slots with no session around them, for tests of one part.
#pragma once

#include "adapters/panels/protocols.hpp"
#include "engine/sync/context.hpp"
#include "engine/sync/plan.hpp"
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {

struct OnePanel {
  OnePanel(std::string_view kind, const std::string& points)
      : plant(std::make_shared<const Map>(map_from(panel_kind(kind).map(points))), clock.clocks()) {}

  sync::SlotId slot_of(std::string_view name) const {
    return slots.of(*plant.map().find_point(0, name)).front().second;
  }

  FakeClock clock;
  Plant plant;
  std::unique_ptr<panels::Protocol> protocol =
      panels::find_protocol(plant.map().panels[0].protocol)->make(plant.map().panels[0].options);
  sync::Context context{plant, 0, *protocol};
  sync::Slots slots{sync::make_plan(plant.map(), 0, *protocol, sync::points_by_panel(plant.map())[0]).slots,
                    plant.map().panels[0]};
};

}  // namespace panelgate::test
