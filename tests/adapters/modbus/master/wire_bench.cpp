#include "wire_bench.hpp"

#include <fmt/core.h>

namespace panelgate::modbus::master {

Map two_units() {
  Map map;
  map.devices = {{.name = "unit1", .rtu = SerialConfig{}, .unit = 1},
                 {.name = "unit2", .rtu = SerialConfig{}, .unit = 2}};
  map.add_panel({.name = "boiler"});
  return map;
}

PointId add_polled(Map& map, std::uint16_t address, PointConfig point, std::uint8_t unit) {
  if (point.name.empty()) point.name = fmt::format("p{}_{}", unit, address);
  point.source = PollConfig{.device = unit - 1U, .address = address, .bit = std::exchange(point.bit, {})};
  return map.add_point(std::move(point));
}

WireBench::WireBench(Map map) : plant(std::make_shared<const Map>(std::move(map)), clock.clocks()) {
  follow(nullptr);
  plant.add_observer(*this);
}

WireBench::~WireBench() {
  plant.remove_observer(*this);
}

void WireBench::follow(const MapChange* change) {
  const auto& map = plant.map();
  std::vector<DeviceScheduler::Member> members;
  members.reserve(map.devices.size());
  for (const auto& device : map.devices) members.push_back({&device});
  for (PointId point = 0; point < map.points.size(); ++point) {
    if (const auto* poll = map.points[point].poll()) members[poll->device].points.push_back(point);
  }
  scheduler.follow(members, change);
}

void WireBench::enter(PointId point, Value raw) {
  plant.write(point, std::move(raw), Origin::panel);
  scheduler.queue_write(plant.map().points[point].poll()->device, {.point = point});
}

Response WireBench::answer(const Request& request) {
  auto& slave = slaves[request.unit];
  if (slave.dead) return timeout_failure(answer_delay_);
  if (slave.refuses_writes && !request.is_read()) return exception_failure(3);
  Words words;
  for (std::uint16_t i = 0; i < request.count; ++i) {
    const auto held = slave.registers.find(static_cast<std::uint16_t>(request.address + i));
    if (held == slave.registers.end()) return exception_failure(2);
    if (request.is_read()) {
      words.push_back(held->second);
    } else {
      held->second = request.values[i];
    }
  }
  return words;
}

void WireBench::send() {
  clock.now = std::max(clock.now, scheduler.due());
  const auto turn = scheduler.begin().value();
  requests.push_back(turn.request);
  answer_delay_ = slaves[turn.request.unit].dead ? turn.device->timeout : answer_time;
  answer_ = answer(turn.request);
}

void WireBench::deliver_answer() {
  clock.now += answer_delay_;
  scheduler.finish(std::exchange(answer_, {}).value());
}

void WireBench::run_for(Duration time) {
  const auto end = clock.now + time;
  if (answer_) deliver_answer();
  while (std::max(clock.now, scheduler.due()) < end) {
    send();
    deliver_answer();
  }
  clock.now = std::max(clock.now, end);
}

std::string WireBench::take_requests() {
  std::string text;
  for (const auto& request : std::exchange(requests, {})) {
    text += fmt::format("{}{}:{:02X}@{}+{}", text.empty() ? "" : " ", request.unit,
                        static_cast<int>(request.function), request.address, request.count);
  }
  return text;
}

}  // namespace panelgate::modbus::master
