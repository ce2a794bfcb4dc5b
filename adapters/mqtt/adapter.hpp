// The gateway's MQTT side: keeps the map's broker connected and in step with the plant.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "mapping/plant.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::mqtt {

struct Counters {
  std::uint64_t connections = 0;
  std::uint64_t published = 0;
  std::uint64_t received = 0;
  std::uint64_t refused = 0;     ///< Payloads that were explained on PANEL/error.
  std::uint64_t superseded = 0;  ///< Incoming messages that gave way to later ones in a flood.
  std::uint64_t dropped = 0;     ///< Events, replies and errors that the broker was not there to take.
};

struct Status {
  enum class State : std::uint8_t { not_configured, connecting, connected };
  State state = State::not_configured;
  std::string broker;  ///< "mqtts://host:8883"
  std::string client_id;
  std::string last_error;  ///< In a user's words; it outlasts the fault.
  TimePoint since;         ///< When `state` last changed.
  Counters counters;
};

/// Idle while the map has no `mqtt` section. It follows reloads by itself.
class Adapter {
 public:
  Adapter(io::EventLoop& loop, Plant& plant);
  /// Publishes `offline` for the panels and the gateway. The loop need not be running, and a broker that
  /// does not answer holds this up for little more than a second.
  ~Adapter();

  Status status() const;

 private:
  class Wiring;
  std::unique_ptr<Wiring> wiring_;
};

}  // namespace panelgate::mqtt
