// The gateway as a Modbus master: keeps polled points in step with their devices, in both directions.
#pragma once

#include <memory>
#include <vector>

#include "adapters/modbus/master/device_status.hpp"
#include "mapping/plant.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::modbus {

namespace master {
class Line;
}

/// Follows reloads by itself. A device that no point polls is left alone.
class Master final : private PlantObserver {
 public:
  Master(io::EventLoop& loop, Plant& plant);
  ~Master() override;

  /// One for each of the map's devices, in its order.
  std::vector<DeviceStatus> status() const;
  /// Whether a write is waiting or under way.
  bool is_writing() const;

 private:
  struct Route {
    master::Line* line = nullptr;
    std::size_t member = 0;
  };

  void on_write(const Write& write) override;
  void on_map_replaced(const MapChange& change) override { follow(&change); }
  void follow(const MapChange* change);

  io::EventLoop& loop_;
  Plant& plant_;
  std::vector<std::unique_ptr<master::Line>> lines_;
  std::vector<Route> routes_;  ///< By device.
};

}  // namespace panelgate::modbus
