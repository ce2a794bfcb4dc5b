// Gathers the facts on why outputs have lost their values: a reboot, a page turn or the panel's own program.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "engine/sync/page_tracker.hpp"
#include "engine/sync/reboot_detector.hpp"

namespace panelgate::sync {

/// One lost output proves nothing. So a check goes on, a read at a time, until the marker, the run time,
/// other outputs and the page have had their say. It changes nothing but its own lists.
class LossTracker {
 public:
  LossTracker(const Context& context, const Slots& slots, const Memory& memory, const PageTracker& pages,
              const RebootDetector& detector)
      : context_(context), slots_(slots), memory_(memory), pages_(pages), detector_(detector) {}

  /// Call these before the memory takes the read.
  void on_lost(SlotId id, ByteView bytes, Stamp stamp);
  void on_read(SlotId id, ByteView bytes, Stamp stamp);
  void on_unanswered(SlotId id);
  /// The page of that widget may have been entered again, as when an input there shows its default.
  void look_for_losses(SlotId near);
  /// An input or the page has changed as a reboot would change it, and no witness tells.
  void on_unexplained(SlotId id);

  /// Whether it waits for a check to end.
  bool is_open() const;
  Stamp last_loss_at() const { return check_.lost.back().seen; }
  bool has_losses() const { return !check_.lost.empty(); }
  /// Whether something is to be repainted once a check has ended, so that a scan should not hold that up.
  bool cannot_wait() const { return has_losses() || has_page_changed(); }
  /// What the check must read next; empty once it has enough. A slow panel is not read further where
  /// `inputs_reset` agrees with the losses.
  std::optional<SlotId> take_next_read(bool inputs_reset);
  Losses losses(bool after_outage) const;
  /// What this check has shown of a page change.
  AcrossPages across_pages() const;
  std::vector<SlotId> lost_slots() const;
  /// For one of those: its write may have been lost.
  bool was_never_read_back(SlotId id) const;
  /// Whether the page has been read since the losses were.
  bool is_page_current() const;
  /// What was read there was another page's widget.
  void drop(SlotId id);
  void clear() { check_ = {}; }

 private:
  struct Loss {
    SlotId slot = 0;
    Stamp good = 0;  ///< A reboot that wiped it came after this.
    Stamp seen = 0;
    bool is_sign = true;  ///< False where no reboot would have left that value.
    bool blank = false;
    bool as_before = false;  ///< It was found with the same value the last time.
    bool verified = false;
  };
  struct Intact {
    SlotId slot = 0;
    Stamp since = 0;
    Stamp seen = 0;
  };
  struct Check {
    std::vector<Loss> lost;
    std::vector<SlotId> unexplained;
    std::map<SlotId, Intact> intact;
    std::set<SlotId> asked;
    std::size_t reads = 0;
    std::optional<SlotId> near;  ///< A widget whose neighbours are likely on the same page.
    unsigned unanswered = 0;
  };

  bool has_page_changed() const;
  bool speaks_against_reboot(const Intact& intact) const;
  bool wants_widgets(const Losses& so_far) const;
  std::optional<SlotId> next_witness(bool with_widgets) const;

  const Context& context_;
  const Slots& slots_;
  const Memory& memory_;
  const PageTracker& pages_;
  const RebootDetector& detector_;
  Check check_;
};

}  // namespace panelgate::sync
