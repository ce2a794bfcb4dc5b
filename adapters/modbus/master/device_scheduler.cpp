#include "adapters/modbus/master/device_scheduler.hpp"

#include <algorithm>

namespace panelgate::modbus::master {

void DeviceScheduler::follow(const std::vector<Member>& members, const MapChange* change) {
  auto former = std::exchange(devices_, {});
  for (const auto& [config, points] : members) {
    const auto same = std::ranges::find_if(former, [config = config](const auto& device) {
      return device && device->config().name == config->name && device->config().unit == config->unit;
    });
    devices_.push_back(same != former.end() ? std::move(*same) : std::make_unique<Device>(plant_));
    devices_.back()->follow(*config, points, change);
  }
  for (const auto& removed : former) {
    // With no points left, it logs each write that it still held.
    if (removed) removed->follow(removed->config(), {}, change);
    if (removed.get() == asked_) asked_ = nullptr;
  }
}

bool DeviceScheduler::has_live_neighbour(const Device& device) const {
  return std::ranges::any_of(
      devices_, [&](const auto& other) { return other.get() != &device && !other->is_offline(); });
}

void DeviceScheduler::queue_write(std::size_t member, const Write& write) {
  auto& device = *devices_[member];
  // Each try would hold the wire for a whole timeout.
  if (device.is_offline() && has_live_neighbour(device))
    return device.reject_write(write.point, "the device is offline");
  device.queue_write(write);
}

bool DeviceScheduler::is_writing() const {
  return std::ranges::any_of(devices_, [](const auto& device) { return device->write_due() != never; });
}

Device* DeviceScheduler::next_due(std::size_t& cursor, TimePoint (Device::*due_at)() const) {
  const auto now = plant_.now();
  for (std::size_t step = 1; step <= devices_.size(); ++step) {
    const auto index = (cursor + step) % devices_.size();
    if ((*devices_[index].*due_at)() <= now) {
      cursor = index;
      return devices_[index].get();
    }
  }
  return nullptr;
}

std::optional<DeviceScheduler::Turn> DeviceScheduler::begin() {
  for (const auto& device : devices_) device->settle();
  if (busy_) return std::nullopt;
  // Writes go first, but take turns with reads, so that a flood of them cannot freeze the screen.
  auto* reader = last_was_write_ ? next_due(last_reader_, &Device::read_due) : nullptr;
  auto* writer = reader == nullptr ? next_due(last_writer_, &Device::write_due) : nullptr;
  if (reader == nullptr && writer == nullptr) reader = next_due(last_reader_, &Device::read_due);
  last_was_write_ = writer != nullptr;
  asked_ = last_was_write_ ? writer : reader;
  if (asked_ == nullptr) return std::nullopt;
  busy_ = true;
  return Turn{last_was_write_ ? asked_->begin_write() : asked_->begin_read(), &asked_->config()};
}

/// Long enough that all the dead together take under a tenth of the wire from the living.
Duration DeviceScheduler::probe_pause(const Device& device) const {
  Duration wasted{};
  if (has_live_neighbour(device)) {
    for (const auto& other : devices_) {
      if (other.get() == &device || other->is_offline()) wasted += other->config().timeout;
    }
  }
  return std::max<Duration>(10 * wasted, std::chrono::seconds(1));
}

void DeviceScheduler::finish(const Response& response) {
  busy_ = false;
  if (auto* device = std::exchange(asked_, nullptr)) device->finish(response, probe_pause(*device));
}

TimePoint DeviceScheduler::due() const {
  TimePoint due = never;
  if (busy_) return due;
  for (const auto& device : devices_) due = std::min({due, device->read_due(), device->write_due()});
  return due;
}

}  // namespace panelgate::modbus::master
