#include "simulator/wire.hpp"

#include <algorithm>
#include <deque>

#include "simulator/frame_record.hpp"
#include "simulator/line.hpp"
#include "simulator/twins/twins.hpp"

namespace panelgate::sim {
namespace {

constexpr auto first_boot_ago = std::chrono::hours(1);
constexpr std::size_t most_held_frames = 256;

/// A panel's place on the wire.
struct Station {
  PanelId id = 0;
  Line::Talker talker = Line::host;
  PanelConfig config;
  std::unique_ptr<Panel> panel;
  /// Apart, because a reply may overtake a late upload.
  std::deque<Outgoing> replies;
  std::deque<Outgoing> uploads;

  TimePoint deadline() const {
    TimePoint soonest = panel->deadline();
    if (!replies.empty()) soonest = std::min(soonest, replies.front().ready);
    if (!uploads.empty()) soonest = std::min(soonest, uploads.front().ready);
    return soonest;
  }
};

}  // namespace

struct Wire::State {
  explicit State(std::uint64_t seed) : line(seed) {}

  Station& station_of(PanelId panel) {
    return stations.at(
        static_cast<std::size_t>(std::ranges::find(stations, panel, &Station::id) - stations.begin()));
  }

  bool in_tune(const Station& station) const {
    return station.panel->baud().value_or(bus.serial.baud) == line.baud();
  }

  TimePoint panels_deadline() const {
    TimePoint soonest = never;
    for (const Station& station : stations) soonest = std::min(soonest, station.deadline());
    return soonest;
  }

  void complete_byte(TimePoint now) {
    const auto byte = line.complete_byte();
    if (!byte) return;
    for (Station& station : stations) {
      if (in_tune(station)) station.panel->hear(*byte, now);
    }
  }

  void let_talk(Station& station, TimePoint now) {
    for (Outgoing& frame : station.panel->advance(now)) {
      const auto delay = frame.unasked ? line.upload_delay() : Duration{};
      auto& queue = frame.unasked ? station.uploads : station.replies;
      if (tracing) {
        frame.record = std::make_shared<FrameRecord>(
            fmt::format("{} {} {}", station.config.name, frame.unasked ? "uploads" : "replies",
                        to_hex(frame.bytes)),
            frame.bytes.size());
        if (!delay) frame.record->spoil("lost");
      }
      if (!delay || queue.size() == most_held_frames) continue;
      frame.ready += *delay;
      queue.push_back(std::move(frame));
    }
    for (auto* queue : {&station.uploads, &station.replies}) {
      for (; !queue->empty() && queue->front().ready <= now; queue->pop_front()) {
        if (in_tune(station)) line.send_from_panel(station.talker, queue->front(), now);
      }
    }
  }

  Line line;
  BusConfig bus;
  std::vector<Station> stations;
  Line::Talker last_talker = Line::host;
  bool tracing = false;
};

Wire::Wire(const Map& map, std::uint32_t bus, TimePoint now, std::uint64_t seed)
    : state_(std::make_unique<State>(seed)) {
  replace_map(map, bus, now);
}

Wire::~Wire() = default;

void Wire::replace_map(const Map& map, std::uint32_t bus, TimePoint now) {
  advance(now);
  state_->bus = map.buses.at(bus);
  state_->line.configure(state_->bus);

  std::vector<Station> former = std::exchange(state_->stations, {});
  const auto count = std::ranges::count(map.panels, bus, &PanelConfig::bus);
  state_->stations = std::vector<Station>(static_cast<std::size_t>(count));
  auto station = state_->stations.begin();
  for (PanelId id = 0; id < map.panels.size(); ++id) {
    const PanelConfig& config = map.panels[id];
    if (config.bus != bus) continue;
    const auto kept = std::ranges::find_if(former, [&](const Station& old) {
      return old.panel && old.config.name == config.name && old.config.protocol == config.protocol &&
             old.config.options == config.options;
    });
    if (kept != former.end()) {
      *station = std::move(*kept);
    } else {
      station->talker = ++state_->last_talker;
      station->config = config;
      station->panel = make_twin(config);
      station->panel->set_quirks(station->panel->usual_quirks(), now);
    }
    station->id = id;
    station->panel->install(map, id, count == 1);
    if (kept == former.end()) station->panel->power_on(now - first_boot_ago, {.frame = false});
    ++station;
  }
  for (const Station& gone : former) {
    if (gone.panel) state_->line.cut_off(gone.talker);
  }
}

void Wire::write(ByteView bytes, TimePoint now) {
  advance(now);
  state_->line.send_from_host(bytes, now);
}

void Wire::advance(TimePoint now) {
  while (true) {
    const TimePoint byte_at = state_->line.next_byte_at();
    const TimePoint panel_at = state_->panels_deadline();
    const TimePoint next = std::min(byte_at, panel_at);
    if (next > now || next == never) break;
    if (byte_at == next) {
      state_->complete_byte(next);
      continue;
    }
    for (Station& station : state_->stations) {
      if (station.deadline() <= next) state_->let_talk(station, next);
    }
  }
  state_->line.deliver(now);
}

TimePoint Wire::next_deadline() const {
  return std::min(state_->line.next_deadline(), state_->panels_deadline());
}

Bytes Wire::take_received() {
  return state_->line.take_received();
}

TimePoint Wire::host_done_at() const {
  return state_->line.host_done_at();
}

void Wire::set_baud(std::uint32_t baud) {
  state_->line.set_baud(baud);
}

void Wire::set_faults(const Faults& faults) {
  state_->line.set_faults(faults);
}

void Wire::set_tracing(bool tracing) {
  state_->tracing = tracing;
}

const Faults& Wire::faults() const {
  return state_->line.faults();
}

const WireCounters& Wire::counters() const {
  return state_->line.counters();
}

std::uint64_t Wire::violations() const {
  std::uint64_t total = 0;
  for (const Station& station : state_->stations) total += station.panel->counters().violations;
  return total;
}

Panel& Wire::panel(PanelId panel) {
  return *state_->station_of(panel).panel;
}

const Panel& Wire::panel(PanelId panel) const {
  return *state_->station_of(panel).panel;
}

void Wire::power_off(PanelId panel, TimePoint now) {
  advance(now);
  Station& station = state_->station_of(panel);
  station.panel->power_off();
  station.replies.clear();
  station.uploads.clear();
  state_->line.cut_off(station.talker);
}

void Wire::power_on(PanelId panel, TimePoint now, const Boot& boot) {
  advance(now);
  state_->station_of(panel).panel->power_on(now, boot);
}

void Wire::power_cycle(PanelId panel, TimePoint now, const Boot& boot) {
  power_off(panel, now);
  power_on(panel, now, boot);
}

}  // namespace panelgate::sim
