// The panels' side of the gateway: every bus of the map, kept running against the plant.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/bus/counters.hpp"
#include "engine/sync/counters.hpp"
#include "mapping/plant.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::bus {

class Dispatcher;

struct BusReport {
  bool open = false;
  std::string problem;
  BusCounters counters;
};

struct PanelReport {
  std::string problem;
  sync::PanelCounters counters;
};

/// Follows the plant's reloads by itself, and runs its commands.
class Buses {
 public:
  Buses(io::EventLoop& loop, Plant& plant);
  ~Buses();

  BusReport bus_report(std::uint32_t bus) const;
  PanelReport panel_report(PanelId panel) const;
  /// Whether every widget of the point has been sent its value.
  bool is_shown(PointId point) const;

 private:
  class Bus;
  void open_buses();

  io::EventLoop& loop_;
  Plant& plant_;
  std::vector<std::unique_ptr<Bus>> buses_;
  std::unique_ptr<Dispatcher> dispatcher_;
};

}  // namespace panelgate::bus
