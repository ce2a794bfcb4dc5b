// How long a panel has lately taken to answer, the adapter's delay included.
#pragma once

#include <algorithm>
#include <optional>

#include "adapters/panels/protocol.hpp"
#include "engine/sync/timing.hpp"

namespace panelgate::bus {

class Turnaround {
 public:
  void add(Duration time) {
    time = std::max(time, Duration::zero());
    usual_ = slowest_ ? usual_ + (time - usual_) / 16 : time;
    slowest_ = std::max(time, slowest_.value_or(time) * 255 / 256);
  }
  bool is_known() const { return slowest_.has_value(); }
  Duration usual() const { return usual_; }
  Duration slowest() const { return slowest_.value_or(usual_); }

 private:
  Duration usual_{};
  std::optional<Duration> slowest_;
};

/// One read of a button's pressed state, with the pause that follows it.
inline Duration button_read_time(const BusConfig& bus, const panels::Traits& traits, Duration turnaround) {
  return bus.serial.wire_time(traits.pressed_read_bytes + 2) + turnaround;
}

}  // namespace panelgate::bus
