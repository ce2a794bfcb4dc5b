// Whether a panel is there, and when to look for it again.
#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/sync/timing.hpp"

namespace panelgate::sync {

class Presence {
 public:
  enum class State : std::uint8_t {
    absent,
    returning,  ///< It answers again, and is being read before anything is written over.
    present,
  };
  static constexpr unsigned misses_until_absent = 3;

  State state() const { return state_; }
  /// While this holds, the panel is sent nothing but the status read.
  bool in_doubt() const { return state_ == State::absent || misses_ > 0; }
  TimePoint next_probe() const { return next_probe_; }
  unsigned misses() const { return misses_; }

  /// `least_rest` is how long a probe of an absent panel must leave the wire to its neighbours.
  void miss(TimePoint now, Duration least_rest) {
    misses_ = std::min(misses_ + 1, misses_until_absent + 3);
    if (misses_ >= misses_until_absent) state_ = State::absent;
    // Six misses are counted, so this doubles up to 640 ms.
    const Duration backoff = timing::first_retry * (1 << (misses_ - 1));
    next_probe_ = now + (state_ == State::absent ? std::max(backoff, least_rest) : backoff);
  }
  void answer() {
    misses_ = 0;
    if (state_ == State::absent) state_ = State::returning;
  }
  void settle() { state_ = State::present; }
  void probe_now() { next_probe_ = {}; }
  void lose_link() { *this = {}; }

 private:
  State state_ = State::absent;
  unsigned misses_ = 0;
  TimePoint next_probe_{};
};

}  // namespace panelgate::sync
