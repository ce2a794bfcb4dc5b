// Whether a panel has rebooted, from its boot frame, its run-time counter, its marker and what is read back.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/sync/memory.hpp"
#include "engine/sync/page_tracker.hpp"

namespace panelgate::sync {

/// A witness is a slot that we filled with something that a reboot would wipe; the marker is one. Finding it
/// intact proves that the panel ran from that write to that read, and so does a run-time counter between two
/// readings. Proofs that overlap are joined into one span of stamps.
///
/// Invariant: the panel has not rebooted within the span, except perhaps in a gap. Say the only witness is
/// read at stamp 20 and overwritten at 21. Nothing proves the moment between the two, but only a reboot that
/// took no time could hide there, so the span goes on and the gap is noted.
class RebootDetector {
 public:
  RebootDetector(const Context& context, const Slots& slots, const Memory& memory, const PageTracker& pages);
  void inherit(const RebootDetector& before);

  void on_boot_frame() { evidence_ = "it has announced one"; }
  /// From each status; `run_time` is absent where the panel has no usable counter.
  void on_run_time(std::optional<std::chrono::seconds> run_time, Stamp stamp);
  /// Call it before the memory takes the read.
  void on_read(SlotId id, ByteView bytes, Stamp stamp);
  /// The classifier has put the losses of a check down to a reboot. This slot was the first.
  void on_wiped(SlotId id);
  /// Why the panel has rebooted; empty if it has not. Asking clears it, and the span starts again.
  std::string take_reboot();

  /// Whether the span reaches from one stamp to the other.
  bool ran_throughout(Stamp from, Stamp through, bool without_gap) const;
  /// How far outputs and the run time prove the panel to have run since that stamp. Inputs do not count here:
  /// an operator who finds a setpoint wiped may well enter it again.
  Stamp ran_until(Stamp from) const;
  /// Whether the panel's counter has been seen to count, and whether it alone proves that stretch.
  bool has_run_time() const { return run_time_counts_; }
  bool run_time_covers(Stamp from, Stamp through) const;
  /// Where pages lose their widgets, only one that is known to work on this page counts.
  std::optional<SlotId> oldest_witness() const;
  /// What to read so as to extend the span. `entry_after` is when the oldest input that has changed since was
  /// last right. `is_busy` names slots whose content is about to change, or in doubt.
  std::vector<SlotId> slots_to_check(std::optional<Stamp> entry_after,
                                     const std::function<bool(SlotId)>& is_busy);

  /// If writing the slots `first` to `last` would leave no witness that can extend the span: the last of
  /// those.
  std::optional<SlotId> last_witness_among(SlotId first, SlotId last) const;
  /// It would not where the panel counts its running time, or holds only values, which are being written
  /// anyway. `has_settings`: commands have set something that a reboot would undo.
  bool missed_reboot_would_matter(bool has_settings) const;
  /// The last witness has just been read, and is overwritten now. Returns its new content's `since`.
  Stamp note_gap();

 private:
  struct Span {
    Stamp from = 0;
    Stamp through = 0;
    Stamp last_gap = 0;
  };
  struct RunTime {
    std::chrono::seconds reading;
    TimePoint at;
    Stamp stamp;
  };

  void prove(Span& span, Stamp from, Stamp through, bool after_gap) const;
  bool can_tell(SlotId witness) const;
  bool can_extend(const Span& span) const;
  std::optional<SlotId> untried_witness(bool has_doubts) const;
  std::optional<SlotId> next_stand_in(const std::function<bool(SlotId)>& is_busy);

  const Context& context_;
  const Slots& slots_;
  const Memory& memory_;
  const PageTracker& pages_;
  bool has_inputs_;
  Span span_;
  Span span_without_inputs_;
  std::optional<RunTime> run_time_;
  bool run_time_counts_ = false;  ///< Early firmware leaves those registers undefined.
  /// Since which stamp its readings have proven the time between them, up to the last.
  std::optional<Stamp> run_time_proves_from_;
  SlotId stand_in_cursor_ = 0;
  std::string evidence_;
};

}  // namespace panelgate::sync
