// The running gateway: the plant, and every part wired to it.
#pragma once

#include <memory>

#include "mapping/part.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::daemon {

/// How long a stop or a reload waits for polled devices to take their last writes.
inline constexpr auto write_timeout = std::chrono::seconds(1);

/// Destroying it publishes `offline` and stores what is waiting. The loop need not be running then.
class Gateway {
 public:
  /// Fails where a listener or the stored values cannot be had. Absent ports and brokers are retried.
  static Result<std::unique_ptr<Gateway>> start(io::EventLoop& loop, Map map, bool simulate);

  /// Once the loop has stopped: runs it a moment longer, so that devices get the writes that are on their
  /// way.
  void finish_writes(io::EventLoop& loop);
  Plant& plant() { return plant_; }
  Parts& parts() { return parts_; }

 private:
  Gateway(io::EventLoop& loop, Map map);
  void follow_plant_deadline() { plant_timer_.expire_at(plant_.next_deadline()); }

  Plant plant_;
  io::Timer plant_timer_;
  Parts parts_{plant_};
};

}  // namespace panelgate::daemon
