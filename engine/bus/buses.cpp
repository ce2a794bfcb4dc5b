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
                        scheduler_.receive(bytes, plant_.now());
                        advance();
                      },
                  .on_closed = [this] { scheduler_.link_closed(); },
              }) {}

  Scheduler& scheduler() { return scheduler_; }
  BusReport report() const { return {link_.is_open(), link_.problem(), scheduler_.counters()}; }
  /// Waits for the current handler to end, so that all the points of one request can share a frame.
  void wake() { wake_.expire_soon(); }

 private:
  void advance() { deadline_.expire_at(scheduler_.advance(plant_.now())); }

  const Plant& plant_;
  Scheduler scheduler_;
  io::Timer deadline_;
  io::Timer wake_;
  io::Link link_;
};

Buses::Buses(io::EventLoop& loop, Plant& plant) : loop_(loop), plant_(plant) {
  dispatcher_ = std::make_unique<Dispatcher>(plant, Dispatcher::Handlers{
                                                        .on_work =
                                                            [this](std::uint32_t bus) {
                                                              if (bus < buses_.size()) buses_[bus]->wake();
                                                            },
                                                        .on_rebuilt = [this] { open_buses(); },
                                                    });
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

BusReport Buses::bus_report(std::uint32_t bus) const {
  return buses_[bus]->report();
}

PanelReport Buses::panel_report(PanelId panel) const {
  const auto& context = dispatcher_->session(panel).context();
  return {context.last_problem, context.counters};
}

bool Buses::is_shown(PointId point) const {
  return dispatcher_->is_shown(point);
}

}  // namespace panelgate::bus
