// What each slot of a panel is known to hold. It records what it is told, and decides nothing.
#pragma once

#include <algorithm>
#include <optional>
#include <set>
#include <vector>

#include "engine/sync/classifier.hpp"
#include "engine/sync/context.hpp"

namespace panelgate::sync {

struct Content {
  Bytes bytes;
  Stamp since = 0;         ///< Finding it intact proves that the panel has run since then.
  bool after_gap = false;  ///< `since` is the last read of what it replaced; see RebootDetector.
};

struct SlotState {
  /// After this many failures in a row, the panel evidently treats the slot in a way of its own.
  static constexpr std::uint8_t failure_limit = 4;

  std::optional<Content> held;
  /// Whether a read has shown `held`. Until then the write may have been lost, and the slot may instead
  /// hold one of `earlier`, or anything at all where `earlier_unknown`.
  bool verified = false;
  bool earlier_unknown = true;
  std::vector<Content> earlier;
  Stamp changed = 0;  ///< Reads sent before this say nothing about the slot.
  Stamp good = 0;     ///< When it was last written, or seen to hold `held`.

  /// Reads in a row that went unanswered or did not show what was written; at most one over the limit.
  std::uint8_t failure_count = 0;
  /// A slot that has kept a value works. So many wipes after that are put down to reboots, and are no
  /// failures.
  std::uint8_t wipes_excused = 0;
  Bytes last_kept;  ///< The last evidence that a read has shown. A wipe of that very content is never a
                    ///< failure.
  bool rewritten = false;  ///< A write was lost, and no read has shown one since.

  /// The lowest and highest numbers, other than 0, that reads have shown.
  std::optional<std::pair<Number, Number>> kept_range;
  /// What it last showed in place of a value that it did not keep, as a bar does that is given too much.
  std::optional<Bytes> limit;
  bool has_limit = false;  ///< That was clamping, and no lost write.

  /// What the panel last showed there that neither we nor an operator seem to have put there.
  std::optional<Bytes> start;
  Doubt doubt = Doubt::none;  ///< Lasts until the next write, or a read that shows `held`.
  bool adopted = false;

  bool is_unreliable() const { return failure_count >= failure_limit; }
  /// It has failed once more since then, so it is seldom read.
  bool is_given_up() const { return failure_count > failure_limit; }
};

/// Invariant: each output or marker with `held` content is in exactly one of witnesses() and other_outputs().
class Memory {
 public:
  using Witnesses = std::set<std::pair<Stamp, SlotId>>;

  Memory(const Context& context, const Slots& slots)
      : context_(context), slots_(slots), states_(slots.size()) {}
  /// Takes over what is known of slots that a reload left in place.
  void inherit(const Memory& before);

  const SlotState& operator[](SlotId id) const { return states_[id]; }
  /// The reliable outputs that hold evidence and take one read, by Content::since.
  const Witnesses& witnesses() const { return witnesses_; }
  /// Those that a reboot could change without their showing it, such as a colour or a zero.
  const std::set<SlotId>& other_outputs() const { return other_outputs_; }

  bool holds(SlotId id, ByteView bytes) const;
  bool holds_evidence(SlotId id) const;
  bool is_start(SlotId id, ByteView bytes) const;
  /// The write that `bytes` are left over from, if a later one may have been lost.
  const Content* earlier_content(SlotId id, ByteView bytes) const;
  /// The write that a read of `bytes` shows to have survived; null where we know of none.
  const Content* surviving_content(SlotId id, ByteView bytes, Stamp stamp) const;

  /// Whether limits of the panel's own could have made `bytes` of our last write.
  bool may_be_clamped(SlotId id, ByteView bytes) const;
  /// Whether a sleeping panel could answer so for its backlight.
  bool may_be_dimmed(SlotId id, ByteView bytes) const;

  /// We wrote it, or the panel says that it holds it, and no read has shown that yet.
  void assume(SlotId id, Content content);
  /// A read sent at `stamp` showed it.
  void observe(SlotId id, ByteView bytes, Stamp stamp);
  void forget(SlotId id);
  /// After a reboot.
  void forget_all();

  void count_failure(SlotId id);
  /// A read of an output showed `bytes` in place of what was written.
  void count_mismatch(SlotId id, ByteView bytes);
  void clear_failures(SlotId id);
  /// Makes it unreliable at once. With `silent` it is given up too.
  void put_out_of_reach(SlotId id, bool silent);

  void set_rewritten(SlotId id, bool rewritten) { states_[id].rewritten = rewritten; }
  void set_limit(SlotId id, const Bytes& bytes, bool is_sure);
  void set_start(SlotId id, const Bytes& bytes) { states_[id].start = bytes; }
  void set_doubt(SlotId id, Doubt doubt) { states_[id].doubt = std::max(states_[id].doubt, doubt); }
  void set_adopted(SlotId id, bool adopted) { states_[id].adopted = adopted; }

 private:
  /// Every change of `held` or `failure_count` goes through this, which keeps the invariant.
  template <typename Change>
  void update(SlotId id, Change change);
  const Content* find_content(SlotId id, ByteView bytes) const;

  const Context& context_;
  const Slots& slots_;
  std::vector<SlotState> states_;
  Witnesses witnesses_;
  std::set<SlotId> other_outputs_;
};

}  // namespace panelgate::sync
