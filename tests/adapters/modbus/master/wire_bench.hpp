// A scheduler on a fake clock, wired to slaves that are plain maps of holding registers.
#pragma once

#include <map>

#include "adapters/modbus/master/device_scheduler.hpp"
#include "tests/helpers/fake_clock.hpp"

namespace panelgate::modbus::master {

/// A map with one panel, and devices "unit1" and "unit2" on one serial port.
Map two_units();
/// Adds a point on a holding register of "unit1" or "unit2".
PointId add_polled(Map& map, std::uint16_t address, PointConfig point = {}, std::uint8_t unit = 1);

class WireBench final : private PlantObserver {
 public:
  static constexpr Duration answer_time = std::chrono::milliseconds(10);

  struct Slave {
    std::map<std::uint16_t, std::uint16_t> registers;  ///< Any other address gets exception 02.
    bool dead = false;
    bool refuses_writes = false;
  };

  explicit WireBench(Map map);
  ~WireBench() override;

  /// Writes the point as an operator would.
  void enter(PointId point, Value raw);
  /// Sends the next request, waiting for it if need be. The slave acts on it at once.
  void send();
  void deliver_answer();
  void run_for(Duration time);
  /// Each request since the last call: "1:03@100+2" is unit, function, address and count.
  std::string take_requests();

  std::optional<Value> value(PointId point) const { return plant.point(point).raw; }
  bool is_stale(PointId point) const { return plant.point(point).stale; }

  test::FakeClock clock;
  Plant plant;
  DeviceScheduler scheduler{plant};
  std::map<std::uint8_t, Slave> slaves;  ///< By unit.
  std::vector<Request> requests;
  std::vector<Event> events;

 private:
  void on_event(const Event& event) override { events.push_back(event); }
  void on_map_replaced(const MapChange& change) override { follow(&change); }
  void follow(const MapChange* change);
  Response answer(const Request& request);

  std::optional<Response> answer_;
  Duration answer_delay_{};
};

}  // namespace panelgate::modbus::master
