// Counts each press of a panel's buttons exactly once.
#pragma once

#include <map>
#include <set>

#include "engine/sync/context.hpp"

namespace panelgate::sync {

/// A latch is counted when its code is first seen, cleared, and armed again once a read shows 0. Its press
/// can be heard of twice, from a poll and from an upload, in either order.
class Buttons {
 public:
  enum class Next : std::uint8_t { nothing, read_again };
  struct Clearing {
    std::optional<Bytes> frame;
    std::optional<SlotId> to_check;  ///< To be read straight after it.
  };

  Buttons(Context& context, const Slots& slots, std::vector<std::pair<Location, PlannedButton>> reported);
  void inherit(const Buttons& before);

  Next read(SlotId id, ByteView bytes, Stamp stamp);
  Next uploaded(SlotId id, ByteView bytes);
  /// Whether a button is at that location.
  bool touched(Location location, const Fields& details);
  /// What is found after an outage may be hours old, and must not start a machine.
  void lose_track();

  bool has_clearing() const { return !to_clear_.empty(); }
  Clearing take_clearing();

 private:
  struct State {
    enum class Phase : std::uint8_t { unknown, armed, clearing };
    Phase phase = Phase::unknown;
    Number value;  ///< The code that is being cleared, or the count so far.
    Stamp cleared = 0;
    std::uint8_t clear_attempts = 0;
    /// Presses that a poll found, whose uploads may still come.
    std::uint8_t uploads_owed = 0;
    TimePoint owed_until{};
    std::optional<Number> unconfirmed;
    /// A code that one read showed and the next did not: noise, or a momentary key's upload.
    Number seen_once;
    TimePoint seen_once_until{};
  };

  std::optional<Number> number_in(SlotId id, ByteView bytes) const;
  bool is_upload_owed(const State& state) const;
  void read_latch(SlotId id, State& state, Number code, Stamp stamp);
  void surplus_reply(SlotId id, State& state);
  void read_counter(SlotId id, State& state, Number count);
  void start_clearing(SlotId id, State& state, Number code);
  void press_latch(SlotId id, Number code);
  void press(const PlannedButton& button, const Fields& details);

  Context& context_;
  const Slots& slots_;
  std::vector<std::pair<Location, PlannedButton>> reported_;
  std::map<SlotId, State> states_;
  std::set<SlotId> to_clear_;
};

}  // namespace panelgate::sync
