#include "daemon/gateway.hpp"

#include "adapters/modbus/master/master.hpp"
#include "adapters/modbus/slave/slave.hpp"
#include "adapters/mqtt/adapter.hpp"
#include "adapters/panels/command_spec.hpp"
#include "adapters/panels/protocols.hpp"
#include "adapters/storage/storage.hpp"
#include "adapters/web/server.hpp"
#include "engine/bus/buses.hpp"
#include "simulator/simulator.hpp"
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

/// What the status page needs from parts that its layer cannot include. `simulator` may be null.
web::Sources web_sources(const Plant& plant, const Parts& parts, const bus::Buses& buses,
                         sim::Simulator* simulator) {
  return {
      .reports = std::bind_front(&Parts::reports, &parts),
      .is_shown = std::bind_front(&bus::Buses::is_shown, &buses),
      .waits_for_page = std::bind_front(&bus::Buses::waits_for_page, &buses),
      .commands = [&plant](PanelId id) { return command_catalogue(plant.map().panels[id]); },
      .simulation = simulator != nullptr ? std::optional(web_simulation(*simulator)) : std::nullopt,
  };
}

}  // namespace

Gateway::Gateway(io::EventLoop& loop, Map map)
    : plant_(std::make_shared<const Map>(std::move(map))), plant_timer_(loop, [this] {
        plant_.advance();
        follow_plant_deadline();
      }) {
  plant_.set_deadline_listener([this] { follow_plant_deadline(); });
  follow_plant_deadline();
}

Result<std::unique_ptr<Gateway>> Gateway::start(io::EventLoop& loop, Map map, bool simulate) {
  auto simulator = simulate ? sim::Simulator::start(loop, map, {}) : std::unique_ptr<sim::Simulator>();
  if (!simulator) return simulator.error();
  std::unique_ptr<Gateway> gateway(new Gateway(loop, std::move(map)));
  auto& plant = gateway->plant_;
  auto& parts = gateway->parts_;
  auto* simulated = simulate ? &parts.add(std::move(*simulator)) : nullptr;

  auto storage = storage::Storage::open(loop, plant);
  if (!storage) return storage.error();
  auto slave = modbus::open_slave(loop, plant, parts.add(std::move(*storage)));
  if (!slave) return slave.error();
  parts.add(std::move(*slave));
  auto buses = std::make_unique<bus::Buses>(loop, plant);
  auto web = web::Server::open(loop, plant, web_sources(plant, parts, *buses, simulated));
  if (!web) return web.error();

  // These two start threads, so they come after all that can fail: a second gateway that is started by
  // mistake disturbs nobody. The buses open their ports only once the loop runs.
  parts.add(std::make_unique<modbus::Master>(loop, plant));
  parts.add(std::move(buses));
  parts.add(mqtt::open_adapter(loop, plant));
  // It asks all the others, so it must be the first to go.
  parts.add(std::move(*web));
  plant.start();
  return gateway;
}

void Gateway::finish_writes(io::EventLoop& loop) {
  loop.run_until(
      [this] {
        plant_.release_buttons();
        return !parts_.is_writing();
      },
      write_timeout);
}

}  // namespace panelgate::daemon
