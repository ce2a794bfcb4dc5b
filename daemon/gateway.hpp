// The running gateway: the plant, and every adapter wired to it.
#pragma once

#include <memory>
#include <optional>

#include "mapping/plant.hpp"
#include "mapping/result.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::daemon {

/// How long a stop or a reload waits for polled devices to take their last writes.
inline constexpr auto write_timeout = std::chrono::seconds(1);

class Gateway {
 public:
  /// Fails where a listener or the stored values cannot be had. Absent ports and brokers are retried.
  static Result<std::unique_ptr<Gateway>> start(io::EventLoop& loop, Map map, bool simulate);
  /// Publishes `offline` and stores what is waiting. The loop need not be running.
  ~Gateway();

  /// Applies the whole map, or none of it.
  std::optional<Error> replace_map(Map map);
  /// Once the loop has stopped: runs it a moment longer, so that devices get the writes that are on their
  /// way.
  void finish_writes(io::EventLoop& loop);
  /// Whether a write to a polled device is waiting or under way.
  bool is_writing() const;
  Plant& plant();

 private:
  struct Parts;
  explicit Gateway(std::unique_ptr<Parts> parts);
  std::unique_ptr<Parts> parts_;
};

}  // namespace panelgate::daemon
