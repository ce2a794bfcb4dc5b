// All of a panel's buttons. It hands each read and report to the kind that it concerns.
#pragma once

#include "engine/sync/hold_buttons.hpp"
#include "engine/sync/polled_buttons.hpp"
#include "engine/sync/poller.hpp"
#include "engine/sync/reported_buttons.hpp"

namespace panelgate::sync {

/// It asks the poller for the reads that a button needs before it can decide.
class Buttons {
 public:
  Buttons(Context& context, const Slots& slots, Poller& poller, ReportedButtons::List reported)
      : context_(context), slots_(slots), poller_(poller), reported_(context, std::move(reported)) {}
  void inherit(const Buttons& before);

  // To the panel.

  bool has_clearing() const { return polled_.has_clearing(); }
  std::optional<Bytes> take_clearing();
  /// A `hold` button's read must go before all else, or its point would drop.
  bool has_read_that_cannot_wait() const { return holds_.ready_at() <= context_.now(); }
  TimePoint read_ready_at(Lane lane) const;
  std::optional<Query> take_read(Lane lane);
  void command_sent(const Step& step);

  // From the panel.

  void read(SlotId id, ByteView bytes, Stamp stamp);
  /// These two do nothing unless that is the pressed state of a reported button.
  void read_pressed_state(const Reading& reading);
  void unanswered(Location location);
  void uploaded(SlotId id, ByteView bytes);
  /// Whether a reported button of the report's page is at that location.
  bool touched(Location location, const Touch& touch) { return reported_.touched(location, touch); }
  void on_status(const PageView& view, std::uint16_t page, bool turned);

  // Checks and faults.

  bool has_unchecked_presses() const {
    return polled_.has_unchecked_presses() || holds_.has_unchecked_presses();
  }
  void check_passed(Stamp began, const std::function<bool(Stamp from, Stamp through)>& is_credible);
  void rebooted();
  void lose_track() { polled_.lose_track(); }
  void doubt_count(SlotId id) { polled_.doubt_count(id); }
  void forget_pressed_states() { reported_.forget_all(); }
  void suspect_lost_report(bool has_sign) { reported_.suspect_lost_report(has_sign); }
  std::size_t readable_count() const { return reported_.readable_count(); }

 private:
  void request_read(Next next, SlotId button);

  Context& context_;
  const Slots& slots_;
  Poller& poller_;
  PolledButtons polled_{context_, slots_};
  ReportedButtons reported_;
  HoldButtons holds_{context_, slots_};
};

}  // namespace panelgate::sync
