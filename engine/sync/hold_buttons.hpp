// Keeps the point of a `hold` button at 1 for as long as the panel confirms that the button is down.
#pragma once

#include <functional>
#include <vector>

#include "engine/sync/context.hpp"

namespace panelgate::sync {

/// The plant ends a hold that is not confirmed in time, so silence needs no handling here. Only a read sets
/// the point: an upload may be late.
class HoldButtons {
 public:
  HoldButtons(Context& context, const Slots& slots);
  void inherit(const HoldButtons& before);

  void read(SlotId id, ByteView bytes, Stamp stamp);
  /// `bytes` are empty for a report that says only that the button was touched.
  void uploaded(SlotId id, ByteView bytes);
  /// After a page change or a reboot. Each button must be seen released before it counts again.
  void release_all();

  /// As for a latch, a press that was not uploaded may be a reboot's starting value.
  bool has_unchecked_presses() const;
  void check_passed(Stamp began, const std::function<bool(Stamp from, Stamp through)>& is_credible);

  TimePoint ready_at() const;
  /// A button's slot, or the page's.
  SlotId take_read();

 private:
  struct Hold {
    enum class Phase : std::uint8_t { unknown, up, found, down };
    SlotId slot = 0;
    const PlannedButton* button = nullptr;
    Phase phase = Phase::unknown;
    bool credible = false;  ///< An upload or a check has shown that no reboot is behind the press.
    Stamp was_up = 0;
    Stamp found = 0;
    TimePoint next_read = never;

    bool is_down(Number content) const;
  };

  Duration interval() const;
  void read_down(Hold& hold, Stamp stamp);
  void end(Hold& hold, Hold::Phase phase);

  Context& context_;
  const Slots& slots_;
  std::vector<Hold> holds_;
  TimePoint next_page_read_ = never;
};

}  // namespace panelgate::sync
