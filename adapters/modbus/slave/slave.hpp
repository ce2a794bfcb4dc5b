// The gateway as a Modbus slave: each panel is one TOPWAY unit on every TCP listener and RTU port.
#pragma once

#include <memory>
#include <optional>

#include "adapters/modbus/slave/status.hpp"
#include "adapters/storage/storage.hpp"
#include "mapping/plant.hpp"
#include "mapping/result.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::modbus {

/// Follows the plant by itself, reloads included. Open it even for a map with no `modbus` section.
class Slave {
 public:
  /// Fails where an address cannot be listened on. A missing serial port is logged and retried.
  static Result<std::unique_ptr<Slave>> open(io::EventLoop& loop, Plant& plant, storage::Storage& storage);
  ~Slave();

  /// The first half of a reload: binds the listeners that `next` adds, or fails and changes nothing.
  /// Follow it, before the loop runs again, with Plant::replace_map() or with abandon().
  std::optional<Error> prepare(const Map& next);
  void abandon();

  SlaveStatus status() const;

 private:
  class State;
  explicit Slave(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace panelgate::modbus
