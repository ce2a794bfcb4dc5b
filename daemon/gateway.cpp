#include "daemon/gateway.hpp"

#include <fmt/core.h>

#include <utility>

#include "adapters/modbus/master/master.hpp"
#include "adapters/modbus/slave/slave.hpp"
#include "adapters/mqtt/adapter.hpp"
#include "adapters/storage/storage.hpp"
#include "adapters/web/server.hpp"
#include "daemon/web_sources.hpp"
#include "engine/bus/buses.hpp"
#include "simulator/simulator.hpp"

namespace panelgate::daemon {

/// Made from top to bottom, and destroyed from bottom to top.
struct Gateway::Parts {
  Parts(io::EventLoop& loop, Map map, std::unique_ptr<sim::Simulator> simulated_panels)
      : simulator(std::move(simulated_panels)),
        plant(std::make_shared<const Map>(std::move(map))),
        plant_timer(loop, [this] { advance_plant(); }) {
    plant.set_deadline_listener([this] { follow_plant_deadline(); });
    follow_plant_deadline();
  }

  void advance_plant() {
    plant.advance();
    follow_plant_deadline();
  }
  void follow_plant_deadline() { plant_timer.expire_at(plant.next_deadline()); }

  std::unique_ptr<sim::Simulator> simulator;  ///< Only with --simulate.
  Plant plant;
  io::Timer plant_timer;
  std::unique_ptr<storage::Storage> storage;
  std::unique_ptr<modbus::Slave> slave;
  std::optional<modbus::Master> master;
  std::optional<bus::Buses> buses;
  std::optional<mqtt::Adapter> mqtt;
  std::unique_ptr<web::Server> web;
};

Result<std::unique_ptr<Gateway>> Gateway::start(io::EventLoop& loop, Map map, bool simulate) {
  std::unique_ptr<sim::Simulator> simulator;
  if (simulate) {
    auto started = sim::Simulator::start(loop, map, {});
    if (!started) return started.error();
    simulator = std::move(*started);
    simulator->redirect(map);
  }
  auto parts = std::make_unique<Parts>(loop, std::move(map), std::move(simulator));

  auto storage = storage::Storage::open(loop, parts->plant);
  if (!storage) return storage.error();
  parts->storage = std::move(*storage);
  auto slave = modbus::Slave::open(loop, parts->plant, *parts->storage);
  if (!slave) return slave.error();
  parts->slave = std::move(*slave);
  const Watched watched{parts->plant, *parts->slave, parts->master,
                        parts->buses, parts->mqtt,   parts->simulator.get()};
  auto web = web::Server::open(loop, parts->plant, web_sources(watched));
  if (!web) return web.error();
  parts->web = std::move(*web);

  // These come after all that can fail, so a second gateway started by mistake disturbs nobody.
  parts->master.emplace(loop, parts->plant);
  parts->buses.emplace(loop, parts->plant);
  parts->mqtt.emplace(loop, parts->plant);
  return std::unique_ptr<Gateway>(new Gateway(std::move(parts)));
}

Gateway::Gateway(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Gateway::~Gateway() = default;

std::optional<Error> Gateway::replace_map(Map map) {
  if (map.state_dir != plant().map().state_dir) {
    return Error{fmt::format("state_dir cannot change while running; put {} back, or restart the gateway",
                             plant().map().state_dir)};
  }
  if (auto refusal = parts_->slave->prepare(map)) return refusal;
  if (auto refusal = parts_->web->prepare(map)) {
    parts_->slave->abandon();
    return refusal;
  }
  if (parts_->simulator) {
    if (auto refusal = parts_->simulator->replace_map(map)) {
      parts_->slave->abandon();
      parts_->web->abandon();
      return refusal;
    }
    parts_->simulator->redirect(map);
  }
  plant().replace_map(std::make_shared<const Map>(std::move(map)));
  parts_->follow_plant_deadline();
  return std::nullopt;
}

void Gateway::finish_writes(io::EventLoop& loop) {
  loop.run_until(
      [this] {
        plant().end_pulses();
        return !is_writing();
      },
      write_timeout);
}

bool Gateway::is_writing() const {
  return parts_->master->is_writing();
}

Plant& Gateway::plant() {
  return parts_->plant;
}

}  // namespace panelgate::daemon
