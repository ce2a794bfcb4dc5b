// A screen saver for panels that have a backlight but no saver of their own.
#pragma once

#include <optional>

#include "mapping/time.hpp"
#include "mapping/value.hpp"

namespace panelgate::sync {

class ScreenSaver {
 public:
  /// An idle time of zero turns it off.
  void set(Duration idle_time, Number percent, TimePoint now) {
    idle_time_ = idle_time;
    percent_ = percent;
    last_touch_ = now;
  }
  void touch(TimePoint now) { last_touch_ = now; }

  TimePoint dims_at() const { return idle_time_ > Duration::zero() ? last_touch_ + idle_time_ : never; }
  /// The backlight while it is dimmed.
  std::optional<Number> level(TimePoint now) const {
    return now >= dims_at() ? std::optional(percent_) : std::nullopt;
  }

 private:
  Duration idle_time_{};
  Number percent_;
  TimePoint last_touch_;
};

}  // namespace panelgate::sync
