#include "daemon/gateway.hpp"

#include "adapters/modbus/master/master.hpp"
#include "adapters/modbus/slave/slave.hpp"
#include "adapters/mqtt/adapter.hpp"
#include "adapters/storage/storage.hpp"
#include "adapters/web/server.hpp"
#include "daemon/web_sources.hpp"

namespace panelgate::daemon {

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
        plant_.end_pulses();
        return !parts_.is_writing();
      },
      write_timeout);
}

}  // namespace panelgate::daemon
