// The panels' side of the gateway: every bus of the map, kept running against the plant.
#pragma once

#include <memory>
#include <vector>

#include "mapping/part.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::bus {

class Dispatcher;

/// It also runs the plant's commands.
class Buses final : public Part {
 public:
  Buses(io::EventLoop& loop, Plant& plant);
  ~Buses() override;

  void commit(const MapChange& change) override;
  void report(Report::Kind kind, Reports& reports) const override;
  /// Whether every widget of the point has been sent its value.
  bool is_shown(PointId point) const;
  bool waits_for_page(PointId point) const;

 private:
  class Bus;
  void open_buses();
  Report panel_report(PanelId panel) const;

  io::EventLoop& loop_;
  Plant& plant_;
  std::vector<std::unique_ptr<Bus>> buses_;
  std::unique_ptr<Dispatcher> dispatcher_;
};

}  // namespace panelgate::bus
