#include "mapping/plant.hpp"

#include <unordered_map>

#include "mapping/conversion.hpp"
#include "mapping/encoding.hpp"

namespace panelgate {
namespace {

MapChange match_by_name(const Map& before, const Map& after) {
  MapChange change{.before = before};
  change.point_now.resize(before.points.size());
  for (const auto& old_panel : before.panels) {
    const auto panel = after.find_panel(old_panel.name);
    change.panel_now.push_back(panel);
    if (!panel) continue;
    std::unordered_map<std::string_view, PointId> points;
    for (auto id = after.panels[*panel].first_point; id < after.panels[*panel].end_point; ++id) {
      points.emplace(after.points[id].name, id);
    }
    for (auto id = old_panel.first_point; id < old_panel.end_point; ++id) {
      if (const auto found = points.find(before.points[id].name); found != points.end()) {
        change.point_now[id] = found->second;
      }
    }
  }
  return change;
}

/// A stored value is converted, as it would be at a restart. Otherwise, a master writes raw registers. A new
/// `scale` or sign says what they have meant all along, and must not change them.
std::optional<Value> carried_over(const PointConfig& from, const PointState& state, const PointConfig& to) {
  const auto* number = std::get_if<Number>(&*state.raw);
  const auto is_whole = [](Type type) {
    return !is_float(type) && type != Type::boolean && type != Type::text;
  };
  const bool same_registers = from.type == to.type || (is_whole(from.type) && is_whole(to.type) &&
                                                       size_of(from.type) == size_of(to.type));
  if (state.origin != Origin::modbus || to.is_stored() || from.modbus != to.modbus || number == nullptr ||
      !same_registers)
    return converted(from, *state.raw, to);
  const Value same = from_bits(to_bits(*number, from.type), to.type);
  return refusal(to, same) ? std::nullopt : std::optional(same);
}

/// One more, starting again from the bottom where the point cannot hold that.
Number counted_up(const PointConfig& point, Number count) {
  const auto next = fit(apply_scaling(count, point.type, {.offset = 1}), point.type);
  if (!next.saturated && !refusal(point, next.number)) return next.number;
  const auto bottom = raw_value(point, point.min.value_or(scaled_value(point, 0)));
  return bottom ? *bottom : count;
}

}  // namespace

Plant::Plant(std::shared_ptr<const Map> map, Clocks clocks)
    : map_(std::move(map)),
      clocks_(std::move(clocks)),
      points_(map_->points.size()),
      timings_(map_->points.size()),
      panels_(map_->panels.size()) {
  start_points();
}

void Plant::start_points() {
  for (PointId id = 0; id < points_.size(); ++id) {
    const auto& config = map_->points[id];
    auto& state = points_[id];
    if (std::holds_alternative<ClockSource>(config.source)) {
      state = {clock_text(id), now(), Origin::gateway};
      set_alarm({next_second(), id, Alarm::Kind::clock});
    } else if (!state.raw && config.initial) {
      state = {config.initial, now(), Origin::initial};
    }
    if (state.raw && !state.stale && config.stale_after > Duration::zero()) {
      timings_[id].stale_alarm_set = true;
      set_alarm({state.written_at + config.stale_after, id, Alarm::Kind::stale});
    }
  }
}

WallTime Plant::panel_time(PanelId panel) const {
  return wall_time() + panels_[panel].clock_offset.value_or(std::chrono::seconds(0));
}

void Plant::add_observer(PlantObserver& observer) {
  observers_.push_back(&observer);
}

void Plant::remove_observer(PlantObserver& observer) {
  std::erase(observers_, &observer);
}

std::optional<Error> Plant::write(PointId point, Value raw, Origin origin, std::optional<Elements> part) {
  const auto& config = map_->points[point];
  if (const auto traits = config.traits();
      traits.access == SourceTraits::Access::read_only && is_request(origin)) {
    return Error{std::string(traits.why_not_writable)};
  }
  if (auto error = refusal(config, raw, part)) return error;
  store(point, std::move(raw), origin, part);
  return std::nullopt;
}

void Plant::store(PointId point, Value raw, Origin origin, std::optional<Elements> part) {
  const auto& config = map_->points[point];
  if (auto* number = std::get_if<Number>(&raw)) *number = fit(*number, config.type).number;
  auto& state = points_[point];
  const Write write{point, origin, state.raw != raw, state.stale, part};
  state = {std::move(raw), now(), origin};
  // The alarm is not moved at each write; when it rings it finds out whether it is still due.
  if (config.stale_after > Duration::zero() && !std::exchange(timings_[point].stale_alarm_set, true)) {
    set_alarm({state.written_at + config.stale_after, point, Alarm::Kind::stale});
  }
  for (auto* observer : observers_) observer->on_write(write);
}

void Plant::restore(PointId point, Value raw) {
  points_[point].raw = std::move(raw);
  points_[point].origin = Origin::storage;
  points_[point].written_at = now();
  const auto stale_after = map_->points[point].stale_after;
  if (stale_after > Duration::zero() && !std::exchange(timings_[point].stale_alarm_set, true)) {
    set_alarm({now() + stale_after, point, Alarm::Kind::stale});
  }
}

void Plant::mark_stale(PointId point) {
  if (std::exchange(points_[point].stale, true)) return;
  for (auto* observer : observers_) observer->on_stale(point);
}

void Plant::run(PanelId panel, Command command, ReplyHandler on_reply) {
  if (!command_runner_) return on_reply({Reply::Outcome::offline, "the panel is offline"});
  command_runner_(panel, std::move(command), std::move(on_reply));
}

void Plant::set_online(PanelId panel, bool online) {
  if (std::exchange(panels_[panel].online, online) == online) return;
  for (auto* observer : observers_) observer->on_online_changed(panel);
}

void Plant::set_clock_offset(PanelId panel, std::chrono::seconds offset) {
  panels_[panel].clock_offset = offset;
}

std::optional<Error> Plant::press(PointId point, const ButtonConfig& button) {
  const auto& raw = points_[point].raw;
  const bool is_relative =
      button.mode == ButtonConfig::Mode::toggle || button.mode == ButtonConfig::Mode::count;
  if (is_relative && map_->points[point].traits().is_device && (!raw || points_[point].stale)) {
    return Error{"the device's present value is not known"};
  }
  const auto* held = raw ? std::get_if<Number>(&*raw) : nullptr;
  const Number current = held != nullptr ? *held : 0;
  auto& timing = timings_[point];
  switch (button.mode) {
    case ButtonConfig::Mode::latch:
      store(point, 1, Origin::panel);
      break;
    case ButtonConfig::Mode::toggle:
      store(point, current == 0 ? 1 : 0, Origin::panel);
      break;
    case ButtonConfig::Mode::count:
      store(point, counted_up(map_->points[point], current), Origin::panel);
      break;
    case ButtonConfig::Mode::pulse:
      // A pulse is a rise, a fall and a rest. Presses far ahead of their pulses would act long after the
      // operator has let go, so beyond a few they are reported as events only.
      constexpr std::uint8_t most_edges = 16;
      timing.pulse = button.pulse;
      if (timing.pulse_edges == 0) {
        timing.pulse_edges = 3;
        next_pulse_edge(point);
      } else if (timing.pulse_edges < most_edges) {
        timing.pulse_edges = static_cast<std::uint8_t>(timing.pulse_edges + 2);
      }
  }
  return std::nullopt;
}

void Plant::end_pulses() {
  for (PointId point = 0; point < points_.size(); ++point) end_pulse(point);
}

bool Plant::end_pulses_that_leave(const Map& next) {
  const auto stays = [&](const PointConfig& before) {
    const auto panel = next.find_panel(map_->panels[before.panel].name);
    const auto point = panel ? next.find_point(*panel, before.name) : std::nullopt;
    if (!point || next.points[*point].type != before.type) return false;
    const auto* poll = before.poll();
    if (poll == nullptr) return next.points[*point].poll() == nullptr;
    return next.points[*point].source == before.source &&
           next.devices[poll->device] == map_->devices[poll->device];
  };
  bool any = false;
  for (PointId point = 0; point < points_.size(); ++point) {
    if (timings_[point].pulse_edges > 1 && !stays(map_->points[point])) any |= end_pulse(point);
  }
  return any;
}

bool Plant::end_pulse(PointId point) {
  auto& edges = timings_[point].pulse_edges;
  // What remains is the rest after the fall, for which the alarm is already set.
  const bool is_high = edges > 1 && std::exchange(edges, 1) % 2 == 0;
  if (is_high) store(point, 0, Origin::panel);
  return is_high;
}

void Plant::next_pulse_edge(PointId point) {
  auto& timing = timings_[point];
  if (--timing.pulse_edges == 0) return;
  set_alarm({now() + timing.pulse, point, Alarm::Kind::pulse});
  store(point, timing.pulse_edges % 2 == 0 ? 1 : 0, Origin::panel);
}

void Plant::report(Event event) {
  event.sequence = ++panels_[event.panel].events;
  event.time = wall_time();
  for (auto* observer : observers_) observer->on_event(event);
}

void Plant::replace_map(std::shared_ptr<const Map> map) {
  end_pulses_that_leave(*map);
  const auto before = std::exchange(map_, std::move(map));
  const auto change = match_by_name(*before, *map_);
  const auto old_points = std::exchange(points_, std::vector<PointState>(map_->points.size()));
  const auto old_timings = std::exchange(timings_, std::vector<Timing>(map_->points.size()));
  const auto old_panels = std::exchange(panels_, std::vector<PanelState>(map_->panels.size()));

  for (PanelId old = 0; old < old_panels.size(); ++old) {
    if (const auto id = change.panel_now[old]) panels_[*id] = old_panels[old];
  }
  for (PointId old = 0; old < old_points.size(); ++old) {
    const auto id = change.point_now[old];
    if (!id) continue;
    const auto& config = map_->points[*id];
    auto& state = points_[*id] = old_points[old];
    if (state.raw) state.raw = carried_over(before->points[old], state, config);
    if (!config.can_go_stale()) state.stale = false;
  }
  for (const auto& alarm : std::exchange(alarms_, {})) {
    const auto id = change.point_now[alarm.point];
    if (alarm.kind != Alarm::Kind::pulse || !id || refusal(map_->points[*id], Number(1))) continue;
    timings_[*id] = {.pulse_edges = old_timings[alarm.point].pulse_edges,
                     .pulse = old_timings[alarm.point].pulse};
    set_alarm({alarm.due, *id, alarm.kind});
  }
  start_points();
  for (auto* observer : observers_) observer->on_map_replaced(change);
}

TimePoint Plant::next_deadline() const {
  return alarms_.empty() ? never : alarms_.begin()->due;
}

void Plant::advance() {
  const auto until = now();
  while (next_deadline() <= until) {
    const Alarm alarm = alarms_.extract(alarms_.begin()).value();
    switch (alarm.kind) {
      case Alarm::Kind::stale:
        check_staleness(alarm.point);
        break;
      case Alarm::Kind::pulse:
        next_pulse_edge(alarm.point);
        break;
      case Alarm::Kind::clock:
        set_alarm({next_second(), alarm.point, Alarm::Kind::clock});
        store(alarm.point, clock_text(alarm.point), Origin::gateway);
    }
  }
}

void Plant::set_alarm(Alarm alarm) {
  const bool earliest = alarm.due < next_deadline();
  alarms_.insert(alarm);
  if (earliest && deadline_listener_) deadline_listener_();
}

void Plant::check_staleness(PointId point) {
  const auto due = points_[point].written_at + map_->points[point].stale_after;
  if (due > now()) return set_alarm({due, point, Alarm::Kind::stale});
  timings_[point].stale_alarm_set = false;
  mark_stale(point);
}

std::string Plant::clock_text(PointId point) const {
  const auto& config = map_->points[point];
  const auto text = format_time(panel_time(config.panel), std::get<ClockSource>(config.source).pattern);
  return decode_text(encode_text(text, config.encoding, config.length).bytes, config.encoding);
}

TimePoint Plant::next_second() const {
  const auto wall = wall_time();
  return now() + (std::chrono::floor<std::chrono::seconds>(wall) + std::chrono::seconds(1) - wall);
}

}  // namespace panelgate
