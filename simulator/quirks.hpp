// Ways in which a real panel may behave, where its manual does not say. The defaults follow the sources.
#pragma once

#include <cstdint>

#include "mapping/time.hpp"

namespace panelgate::sim {

/// What becomes of a write to, or a read of, a widget that is not on the page on show.
enum class OtherPages : std::uint8_t {
  kept,    ///< Both work.
  blank,   ///< A write is ignored, and a read gives 0 or empty text.
  failed,  ///< Likewise, but a text reads as the manual's "failed to get".
  silent,  ///< Both are ignored.
};

/// A time or a number of 0 switches its quirk off.
struct Quirks {
  /// Bytes wait here until the panel serves its port. What does not fit is lost.
  std::uint16_t buffer = 0;
  Duration serve_after{};  ///< This much silence.
  Duration serve_every{};
  /// The panel's own program adds 1 to its first numeric output this often, and at each entry.
  Duration program{};
  std::uint16_t start_value = 0;  ///< What numbers hold after a boot, or after their page is rebuilt.
  Duration page_load{};           ///< From an order or a touch until the new page is on show.

  // XFD and SFD.
  bool rebuild = false;  ///< Entering a page gives its widgets their starting values.
  OtherPages other_pages = OtherPages::kept;
  Duration typing{};         ///< A text box changes key by key, at this interval.
  std::uint16_t clamp = 0;   ///< Widgets hold values from 0 to this.
  bool dim_reading = false;  ///< Asleep, it reads back its dimmed backlight, and a write of that wakes it.
  bool no_pressed_state = false;  ///< It does not answer the read of a widget's pressed state.
  bool bare_strings = false;      ///< report_str sends no line feed.

  Duration cycle{};               ///< DGUS II carries out its orders this often.
  bool stopped_run_time = false;  ///< DGUS I: its run-time registers stay 0.
  bool short_replies = false;  ///< Free port: block replies lack their count, and the clock comes under A1.

  bool operator==(const Quirks&) const = default;
};

}  // namespace panelgate::sim
