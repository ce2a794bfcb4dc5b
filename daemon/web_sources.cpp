#include "daemon/web_sources.hpp"

#include "adapters/panels/command_spec.hpp"
#include "adapters/panels/protocols.hpp"
#include "simulator/site.hpp"

namespace panelgate::daemon {
namespace {

json::Node command_catalogue(const PanelConfig& panel) {
  json::Node commands = json::array();
  for (const auto* command : panels::find_protocol(panel.protocol)->commands) {
    json::Node fields = json::array();
    for (const auto& field : command->fields) {
      fields.push(json::object()
                      .add("name", json::string(field.name))
                      .add("help", json::string(field.help))
                      .add("accepts", json::string(panels::accepted_by(field)))
                      .add("required", json::boolean(!field.optional && !field.fallback)));
    }
    commands.push(json::object()
                      .add("name", json::string(command->name))
                      .add("summary", json::string(command->summary))
                      .add("allowed", json::boolean(panel.maintenance || !command->maintenance))
                      .add("fields", std::move(fields)));
  }
  return commands;
}

web::Simulation web_simulation(sim::Simulator& simulator) {
  return {
      .panel =
          [&simulator](PanelId id) {
            const auto& panel = simulator.site().panel(id);
            return web::Simulation::Panel{panel.is_on(), panel.counters().beeps};
          },
      .held = [&simulator](web::Control widget) -> std::optional<web::Simulation::Held> {
        auto shown = simulator.site().shown({widget.point, widget.index});
        if (!shown) return std::nullopt;
        return web::Simulation::Held{std::move(shown->value), shown->written};
      },
      .press =
          [&simulator](web::Control button) {
            return simulator.operate([&](sim::Site& site, TimePoint now) {
              return site.press({button.point, button.index}, now);
            });
          },
      .enter =
          [&simulator](web::Control widget, const Value& value) {
            return simulator.operate([&](sim::Site& site, TimePoint now) {
              return site.enter({widget.point, widget.index}, value, now);
            });
          },
      .power =
          [&simulator](PanelId id, bool on) {
            simulator.operate([&](sim::Site& site, TimePoint now) {
              if (on && !site.panel(id).is_on()) site.wire_of(id).power_on(id, now);
              if (!on && site.panel(id).is_on()) site.wire_of(id).power_off(id, now);
              return std::nullopt;
            });
          },
  };
}

}  // namespace

web::Sources web_sources(const Plant& plant, const Parts& parts, const bus::Buses& buses,
                         sim::Simulator* simulator) {
  return {
      .reports = std::bind_front(&Parts::reports, &parts),
      .is_shown = std::bind_front(&bus::Buses::is_shown, &buses),
      .commands = [&plant](PanelId id) { return command_catalogue(plant.map().panels[id]); },
      .simulation = simulator != nullptr ? std::optional(web_simulation(*simulator)) : std::nullopt,
  };
}

}  // namespace panelgate::daemon
