// Turns what the adapters and the simulator know into the plain data that the status page takes.
#pragma once

#include <optional>

#include "adapters/modbus/master/master.hpp"
#include "adapters/modbus/slave/slave.hpp"
#include "adapters/mqtt/adapter.hpp"
#include "adapters/web/sources.hpp"
#include "engine/bus/buses.hpp"
#include "simulator/simulator.hpp"

namespace panelgate::daemon {

/// The page binds its port before the optional ones are made. They must exist once the loop runs.
struct Watched {
  const Plant& plant;
  const modbus::Slave& slave;
  const std::optional<modbus::Master>& master;
  const std::optional<bus::Buses>& buses;
  const std::optional<mqtt::Adapter>& mqtt;
  sim::Simulator* simulator;  ///< Only with --simulate.
};

web::Sources web_sources(const Watched& watched);

}  // namespace panelgate::daemon
