#include "engine/bus/buses.hpp"

#include <algorithm>

#include "engine/bus/dispatcher.hpp"
#include "engine/bus/scheduler.hpp"
#include "support/io/link.hpp"

namespace panelgate::bus {

/// Carries out what one scheduler decides, on its link and a timer.
class Buses::Bus {
 public:
  Bus(io::EventLoop& loop, const Plant& plant, const BusConfig& config)
      : plant_(plant),
        scheduler_(config, [this](ByteView frame) { return link_.write(frame); }),
        deadline_(loop, [this] { advance(); }),
        wake_(loop, [this] { advance(); }),
        link_(loop, "bus " + config.name, config.serial, config.tcp,
              {
                  .on_open =
                      [this] {
                        scheduler_.link_opened();
                        advance();
                      },
                  .on_data =
                      [this](ByteView bytes) {
                        if (scheduler_.receive(bytes, plant_.now())) advance();
                      },
                  .on_closed = [this] { scheduler_.link_closed(); },
              }) {}

  Scheduler& scheduler() { return scheduler_; }
  bool is_open() const { return link_.is_open(); }

  Report report() const {
    const auto& config = scheduler_.config();
    const auto& counted = scheduler_.counters();
    const auto place = config.tcp ? to_string(*config.tcp) : config.serial.device;
    return {.name = config.name,
            .health = Report::up_if(is_open()),
            .state = is_open() ? "open" : "closed",
            .detail = fmt::format("{}, {} baud", config.simulated ? "simulated" : place, config.serial.baud),
            .last_error = link_.problem(),
            .counts = {{"frames_sent", "Frames sent to the panels", counted.frames_sent},
                       {"frames_received", "Frames received from the panels", counted.frames_received},
                       {"sent_bytes", "Bytes sent to the panels", counted.bytes_sent},
                       {"received_bytes", "Bytes received from the panels", counted.bytes_received},
                       {"garbage_bytes", "Bytes that were no panel's frame", counted.garbage_bytes},
                       {"collisions", "Frames of ours that were talked over", counted.collisions}},
            .busy = counted.busy};
  }

  /// Waits for the current handler to end, so that all the points of one request can share a frame.
  void wake() { wake_.expire_soon(); }

 private:
  /// Each read of a round would move a timeout that is seldom reached. Being called early does no harm.
  void advance() {
    const auto now = plant_.now();
    const auto next = scheduler_.advance(now);
    const bool is_near_enough =
        armed_ - now > timing::timer_slack && next >= armed_ && next - armed_ < timing::timer_slack;
    if (!is_near_enough) deadline_.expire_at(armed_ = next);
  }

  const Plant& plant_;
  Scheduler scheduler_;
  io::Timer deadline_;
  TimePoint armed_ = never;
  io::Timer wake_;
  io::Link link_;
};

Buses::Buses(io::EventLoop& loop, Plant& plant) : loop_(loop), plant_(plant) {
  dispatcher_ = std::make_unique<Dispatcher>(plant, [this](std::uint32_t bus) { buses_[bus]->wake(); });
  open_buses();
}

Buses::~Buses() = default;

void Buses::open_buses() {
  auto before = std::exchange(buses_, {});
  for (const auto& config : plant_.map().buses) {
    const auto same = std::ranges::find_if(
        before, [&](const auto& bus) { return bus && bus->scheduler().config() == config; });
    buses_.push_back(same != before.end() ? std::move(*same) : std::make_unique<Bus>(loop_, plant_, config));
  }
  for (std::uint32_t bus = 0; bus < buses_.size(); ++bus) {
    buses_[bus]->scheduler().set_sessions(dispatcher_->sessions_on(bus));
    buses_[bus]->wake();
  }
}

void Buses::commit(const MapChange& change) {
  dispatcher_->rebind(change);
  open_buses();
}

void Buses::report(Report::Kind kind, Reports& reports) const {
  if (kind == Report::Kind::bus) {
    for (const auto& bus : buses_) reports.push_back(bus->report());
  } else if (kind == Report::Kind::panel) {
    for (PanelId panel = 0; panel < plant_.map().panels.size(); ++panel)
      reports.push_back(panel_report(panel));
  }
}

Report Buses::panel_report(PanelId panel) const {
  const PanelConfig& config = plant_.map().panels[panel];
  const PanelState& state = plant_.panel(panel);
  const auto& context = dispatcher_->session(panel).context();
  const auto& counted = context.counters;
  return {
      .name = config.name,
      .health = Report::up_if(state.online),
      .state = state.online ? "online" : "offline",
      .detail = fmt::format("{} on {}{}", config.protocol, plant_.map().buses[config.bus].name,
                            config.unit ? fmt::format(", unit {}", *config.unit) : ""),
      .last_error = buses_[config.bus]->is_open() ? context.last_problem : "its bus is closed",
      .counts = {
          {"touches", "Touches that the panel reported", state.touches},
          {"reboots", "Reboots that were noticed", counted.reboots},
          {"timeouts", "Questions that got no answer", counted.timeouts},
          {"repairs", "Writes that were found lost, and sent again", counted.repairs},
          {"saturated", "Numbers too large for their widget", counted.saturated},
          {"replaced_characters", "Characters that the panel's encoding lacks", counted.replaced_characters},
          {"cut_texts", "Texts too long for their widget", counted.cut_texts},
          {"unsendable", "Values that no frame could carry", counted.unsendable},
          {"dropped_samples", "Curve samples that the bus had no time for", counted.dropped_samples},
          {"refused_entries", "Operators' entries that were put back", counted.refused_entries},
          {"stale_presses", "Presses made while the panel was out of reach", counted.stale_presses},
          {"recovered_presses", "Presses found by reading, as their reports were lost",
           counted.recovered_presses},
      }};
}

bool Buses::is_shown(PointId point) const {
  return dispatcher_->is_shown(point);
}

bool Buses::waits_for_page(PointId point) const {
  return dispatcher_->waits_for_page(point);
}

}  // namespace panelgate::bus
