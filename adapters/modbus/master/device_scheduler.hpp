// Whose turn it is among the devices that share one wire. It does no I/O.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adapters/modbus/master/device.hpp"

namespace panelgate::modbus::master {

class DeviceScheduler {
 public:
  explicit DeviceScheduler(Plant& plant) : plant_(plant) {}

  /// A device of the map, with its points.
  struct Member {
    const DeviceConfig* config = nullptr;
    std::vector<PointId> points;
  };
  /// Devices that keep their name and unit keep their state and their waiting writes.
  void follow(const std::vector<Member>& members, const MapChange* change);
  const Device& device(std::size_t member) const { return *devices_[member]; }
  void queue_write(std::size_t member, const Write& write);
  bool is_writing() const;

  struct Turn {
    Request request;
    const DeviceConfig* device = nullptr;
  };
  /// The next request, unless one is under way or none is due. Call it outside the plant's notifications.
  std::optional<Turn> begin();
  void finish(const Response& response);
  /// When begin() will next have a request.
  TimePoint due() const;

 private:
  Device* next_due(std::size_t& cursor, TimePoint (Device::*due_at)() const);
  bool has_live_neighbour(const Device& device) const;
  Duration probe_pause(const Device& device) const;

  Plant& plant_;
  std::vector<std::unique_ptr<Device>> devices_;
  bool busy_ = false;
  Device* asked_ = nullptr;  ///< Null where a reload has removed it.
  bool last_was_write_ = false;
  std::size_t last_reader_ = 0;
  std::size_t last_writer_ = 0;
};

}  // namespace panelgate::modbus::master
