// Tells systemd how the gateway is doing. Outside a Type=notify service it does nothing.
#pragma once

#include <string>

#include "mapping/plant.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::daemon {

class ServiceNotifier : private PlantObserver {
 public:
  ServiceNotifier(io::EventLoop& loop, Plant& plant);
  ~ServiceNotifier() override;

  void ready();
  void reloading();
  /// The status line owns up to a refused map until a later one is taken.
  void reloaded(bool applied);
  void stopping();

 private:
  void on_online_changed(PanelId panel) override;
  std::string status() const;
  void feed_watchdog();

  Plant& plant_;
  io::Timer status_timer_;
  /// On the event loop, so that a loop that hangs gets the service restarted.
  io::Timer watchdog_timer_;
  Duration watchdog_interval_{};
  bool reload_refused_ = false;
};

}  // namespace panelgate::daemon
