// Counts each press exactly once, for buttons that leave a code or a count in the panel's memory.
#pragma once

#include <functional>
#include <map>
#include <set>

#include "engine/sync/context.hpp"
#include "engine/sync/page_view.hpp"

namespace panelgate::sync {

/// A latch is counted when its code is first seen, cleared, and armed again once a read shows 0. Its press
/// can be heard of twice, from a poll and from an upload, in either order.
class PolledButtons {
 public:
  struct Clearing {
    std::optional<Bytes> frame;
    std::optional<SlotId> to_check;  ///< To be read straight after it.
  };

  PolledButtons(Context& context, const Slots& slots) : context_(context), slots_(slots) {}
  void inherit(const PolledButtons& before);

  Next read(SlotId id, ByteView bytes, Stamp stamp);
  Next uploaded(SlotId id, ByteView bytes);
  /// A widget's count is judged only once the page has been read after it, as another page's may read as 0.
  void on_status(const PageView& view, bool turned);
  /// The next count of that widget may be from long ago.
  void doubt_count(SlotId id);
  /// What is found after an outage may be hours old, and must not start a machine.
  void lose_track();

  /// A polled code that the panel may have started with counts only once a check has found no reboot.
  bool has_unchecked_presses() const { return !unchecked_.empty(); }
  /// Decides on those that were read before the check began. `is_credible` is given the stamps between which
  /// the code appeared.
  void check_passed(Stamp began, const std::function<bool(Stamp from, Stamp through)>& is_credible);
  /// Drops them. Returns the latches that must be read before a press of theirs can count again.
  std::vector<SlotId> rebooted();

  bool has_clearing() const { return !to_clear_.empty(); }
  Clearing take_clearing();

 private:
  struct State {
    enum class Phase : std::uint8_t { unknown, armed, clearing, doubted };
    Phase phase = Phase::unknown;
    Number value;  ///< The code that is being cleared, or the count so far.
    Stamp cleared = 0;
    Stamp was_clear = 0;  ///< When it was last read as 0, or written so.
    std::uint8_t clear_attempts = 0;
    /// Presses that a poll found, whose uploads may still come.
    std::uint8_t uploads_owed = 0;
    TimePoint owed_until{};
    std::optional<Number> unconfirmed;
    /// A code that one read showed and the next did not: noise, or a momentary key's upload.
    Number seen_once;
    TimePoint seen_once_until{};
    /// Until then an unasked 0 may be the true reply to a read, for which an upload has passed.
    TimePoint surplus_until{};
    TimePoint reported_at = TimePoint::min();
  };

  bool has_key_with_code_0(SlotId id) const;
  bool is_upload_owed(const State& state) const;
  void read_latch(SlotId id, State& state, Number code, Stamp stamp);
  void surplus_reply(SlotId id, State& state);
  void read_counter(SlotId id, State& state, Number count);
  void start_clearing(SlotId id, State& state, Number code);
  void drop_press(SlotId id);
  void press_latch(SlotId id, Number code);

  Context& context_;
  const Slots& slots_;
  std::map<SlotId, State> states_;
  std::set<SlotId> to_clear_;
  std::map<SlotId, Number> unjudged_counts_;
  std::map<SlotId, Number> first_codes_;  ///< What each latch held when it was first read.
  std::multimap<SlotId, std::pair<Stamp, Stamp>> unchecked_;
};

}  // namespace panelgate::sync
