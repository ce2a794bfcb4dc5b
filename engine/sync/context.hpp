// What the parts of one panel's session share: the plant, the protocol, the frame count and the log.
#pragma once

#include <cstdint>
#include <string>

#include "engine/sync/slots.hpp"
#include "engine/sync/timing.hpp"
#include "mapping/plant.hpp"
#include "support/io/log.hpp"

namespace panelgate::sync {

/// Counts the frames sent to a panel. It handles them in order, so stamps order what happened on it: a read
/// with stamp 8 shows the effect of the write with stamp 7, and says nothing about the one with stamp 9.
using Stamp = std::uint64_t;

/// The kinds of traffic that share a bus, in order of precedence.
enum class Lane : std::uint8_t {
  urgent,   ///< Commands, page changes and answers to an operator.
  presses,  ///< Reading whether buttons are down, in case a report was lost.
  values,
  polls,
  bulk,       ///< Curves, bitmaps and whatever else takes several frames.
  probe,      ///< Looking for a panel that is offline.
  read_back,  ///< The slow check of everything written.
  offscreen,  ///< Values and polls for other pages.
};
inline constexpr std::size_t lane_count = 8;

/// What a button needs to have read before it can decide.
enum class Next : std::uint8_t { nothing, read_again, read_page };

struct PanelCounters {
  std::uint64_t reboots = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t repairs = 0;  ///< Writes that were found lost, and sent again.
  std::uint64_t saturated = 0;
  std::uint64_t replaced_characters = 0;
  std::uint64_t cut_texts = 0;
  std::uint64_t unsendable = 0;
  std::uint64_t dropped_samples = 0;
  std::uint64_t refused_entries = 0;
  std::uint64_t stale_presses = 0;      ///< Made while the panel was out of reach, and so not acted on.
  std::uint64_t recovered_presses = 0;  ///< Found by reading, as their reports were lost.
};

/// No decision is passed between the parts through this.
struct Context {
  Context(Plant& the_plant, PanelId the_panel, Protocol& the_protocol)
      : plant(the_plant), panel(the_panel), protocol(the_protocol) {}

  const PanelConfig& config() const { return plant.map().panels[panel]; }
  const Traits& traits() const { return protocol.traits(); }
  TimePoint now() const { return plant.now(); }
  /// How long the panel may take to answer.
  Duration timeout() const { return config().timeout.value_or(traits().reply_timeout); }
  Duration wire_time(std::size_t bytes) const {
    return plant.map().buses[config().bus].serial.wire_time(bytes);
  }
  /// Whether it takes so few frames that each one counts.
  bool is_slow() const { return traits().frame_interval > Duration::zero(); }
  /// How long a polled change of the slot must rest before it counts.
  Duration settle_time(const Slot& slot) const;
  /// "VP 0x1000"
  std::string describe(const Slot& slot) const { return protocol.describe(slot.placement.location); }
  std::uint32_t reads_for(const Slot& slot) const;

  /// Logs at a bounded rate, and keeps it as the panel's last problem.
  void warn(const std::string& problem);
  /// Counts what did not fit when the slot's value was encoded.
  void count_losses(const Encoded& encoded, const Slot& slot);
  /// Changes the button's point, and tells the hosts.
  void press(const PlannedButton& button, const Fields& details);
  /// For a press that is found too late to act on, or cannot be told from something else.
  void drop_press(Location location, std::string_view why);
  /// Counts an operator's action and tells the hosts of it.
  void report_touch(std::string type, std::optional<PointId> point, Fields details);

  Plant& plant;
  PanelId panel;
  Protocol& protocol;
  Stamp stamp = 1;  ///< That of the next frame to be sent. Only the session advances it.
  PanelCounters counters;
  std::string last_problem;

 private:
  log::Throttle warnings_{timing::between_warnings};
  log::Throttle losses_;
};

}  // namespace panelgate::sync
