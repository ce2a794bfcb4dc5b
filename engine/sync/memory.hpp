// What each slot of a panel is known to hold.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "engine/sync/continuity.hpp"
#include "engine/sync/plan.hpp"

namespace panelgate::sync {

struct Content {
  Bytes bytes;
  Stamp since = 0;
  bool bridged = false;  ///< `since` is the read of what it replaced.
};

struct Knowledge {
  std::optional<Content> held;
  /// Whether a read has shown `held`. Until then the write may have been lost, and the slot may instead
  /// hold one of `earlier`, or anything at all where `earlier_unknown`.
  bool verified = false;
  bool earlier_unknown = true;
  std::vector<Content> earlier;
  Stamp changed = 0;  ///< Reads sent before this say nothing about the slot.
  Stamp good = 0;     ///< When it was last written, or seen to hold `held`.
  /// Reads in a row that went unanswered or did not show what was written.
  std::uint8_t strikes = 0;
  /// So many more wipes in a row are put down to a bouncing supply, and are no strikes.
  std::uint8_t credit = 0;
  Bytes
      last_kept;  ///< The last evidence that a read has shown. A wipe of that very content is never a strike.
  Bytes limit;    ///< What it showed when it struck out, as a bar does that is given too much.
};

class Memory {
 public:
  /// After this many strikes, the panel evidently treats the slot in a way of its own.
  static constexpr std::uint8_t strike_limit = 4;

  Memory(Context& context, std::vector<Slot> slots);
  /// Takes over what is known of slots that a reload left in place.
  void inherit(const Memory& before);

  const std::vector<Slot>& slots() const { return slots_; }
  const Slot& slot(SlotId id) const { return slots_[id]; }
  const Knowledge& operator[](SlotId id) const { return knowledge_[id]; }
  Continuity& continuity() { return continuity_; }
  const Continuity& continuity() const { return continuity_; }
  SlotId page_slot() const { return page_slot_; }
  std::optional<SlotId> backlight_slot() const { return backlight_slot_; }
  /// Those that a reboot could change without their showing it, such as a colour or a zero.
  const std::set<SlotId>& unwitnessed_outputs() const { return unwitnessed_; }
  /// The first slot that ends after `location`; slots().size() if there is none.
  SlotId first_from(Location location) const;
  /// The slot with the same place and role as one from before a reload.
  std::optional<SlotId> successor_of(const Slot& before) const;

  /// Whether two contents mean the same: text may differ behind its end.
  bool same(SlotId id, ByteView left, ByteView right) const;
  bool holds(SlotId id, ByteView bytes) const;
  /// Whether a reboot would wipe this content, so that finding it shows there was none.
  bool is_evidence(SlotId id, ByteView bytes) const;
  /// The write that `bytes` are left over from, if a later one may have been lost.
  const Content* leftover(SlotId id, ByteView bytes) const;

  /// We wrote it, or the panel says that it holds it, and no read has shown that yet.
  void assume(SlotId id, Content content);
  /// A read sent at `stamp` showed it.
  void observe(SlotId id, ByteView bytes, Stamp stamp);
  void strike(SlotId id);
  /// A read showed `bytes` in place of what was written.
  void strike_for(SlotId id, ByteView bytes);
  void clear_strikes(SlotId id);
  void forget(SlotId id);
  void forget_all();

 private:
  /// Keeps the list of witnesses in step with a change to one slot's knowledge.
  template <typename Change>
  void update(SlotId id, Change change);

  Context& context_;
  std::vector<Slot> slots_;
  std::vector<Knowledge> knowledge_;
  Continuity continuity_;
  std::set<SlotId> unwitnessed_;
  SlotId page_slot_ = 0;
  std::optional<SlotId> backlight_slot_;
};

}  // namespace panelgate::sync
