// What can go wrong on a simulated wire, and how a simulated panel starts.
#pragma once

#include <cstdint>

#include "mapping/time.hpp"

namespace panelgate::sim {

/// Each chance runs from 0 (never) to 1 (always) and applies in both directions unless it says otherwise.
struct Faults {
  double lost_byte = 0;
  double corrupted_byte = 0;  ///< One bit is flipped.
  double lost_frame = 0;      ///< All that the host wrote at once, or one frame from a panel.
  double late_frame = 0;      ///< A panel's frame reaches the host up to `delay` late; order is kept.
  double split_frame = 0;     ///< The rest of a panel's frame follows up to `delay` after its start.
  double lost_upload = 0;     ///< Only frames that a panel sends unasked.
  double late_upload = 0;     ///< The panel holds such a frame back for up to `upload_delay`.
  Duration delay = std::chrono::milliseconds(16);
  Duration upload_delay = std::chrono::milliseconds(200);
  bool echo = false;  ///< The host hears itself, even though the map's bus has no `echo`.
  /// On a half-duplex wire, panels talk without waiting for quiet, and overlapping bytes are garbled.
  bool collisions = false;
  bool operator==(const Faults&) const = default;
};

struct Boot {
  Duration time{};             ///< Deaf and dumb for this long after the power returns.
  bool frame = true;           ///< Whether a panel that has a boot frame sends it.
  std::uint16_t contents = 0;  ///< What each number or word of memory holds at first.
};

/// Whether the panel tells the host of a touch, or only changes its memory.
enum class Upload : std::uint8_t {
  sent,
  silent,
  no_touch,  ///< The panel's own program makes the change.
};

}  // namespace panelgate::sim
