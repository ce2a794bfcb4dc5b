// Gathers the facts for classify(), and remembers each difference until it has a verdict.
#pragma once

#include <map>

#include "engine/sync/classifier.hpp"
#include "engine/sync/reboot_detector.hpp"

namespace panelgate::sync {

/// Content that a panel showed, with what was known at the time.
struct Change {
  Bytes bytes;
  Stamp stamp = 0;
  Fields details;  ///< Of a touch report.
  Known known;
  Seen seen;
};

/// It changes nothing but its own list: the caller acts on the verdicts. `write_waiting` says whether the
/// painter is about to write the slot.
class ChangeTracker {
 public:
  struct Finding {
    SlotId slot = 0;
    Verdict verdict = Verdict::unchanged;
  };

  ChangeTracker(const Context& context, const Slots& slots, const Memory& memory,
                const RebootDetector& detector)
      : context_(context), slots_(slots), memory_(memory), detector_(detector) {}

  /// `change` comes with its bytes, stamp and details, and gets the facts. Where the verdict is to read again
  /// or to check the witnesses, a copy stays pending.
  Verdict read(SlotId id, Change& change, bool write_waiting);
  Verdict uploaded(SlotId id, Change& change, bool write_waiting);

  bool has_pending() const { return !pending_.empty(); }
  bool is_pending(SlotId id) const { return pending_.contains(id); }
  std::optional<Change> take(SlotId id);
  void clear() { pending_.clear(); }

  /// When the oldest input that may hold an entry was last right.
  std::optional<Stamp> entry_after() const;
  /// Call it just before the witnesses are read. Returns the slots that must be read a second time too.
  std::vector<SlotId> begin_check();
  /// Call it once they have been. The changes stay pending until they are taken. Invariant: an entry is
  /// believed only if it was read before the witnesses were, so that any reboot behind it has been seen.
  std::vector<Finding> end_check(bool after_outage) const;

 private:
  void add_facts(SlotId id, Change& change, bool write_waiting) const;

  const Context& context_;
  const Slots& slots_;
  const Memory& memory_;
  const RebootDetector& detector_;
  std::map<SlotId, Change> pending_;
  Stamp check_began_ = 0;
};

}  // namespace panelgate::sync
