// The proof that a panel has not rebooted.
#pragma once

#include <cstdint>
#include <set>
#include <vector>

#include "engine/sync/context.hpp"

namespace panelgate::sync {

/// An index into a panel's slots.
using SlotId = std::uint32_t;

/// A witness is a slot that we filled with something a reboot would wipe. Finding it intact proves that
/// the panel ran from that write to that read, and proofs that overlap join into one unbroken span.
class Continuity {
 public:
  void add_witness(SlotId slot, Stamp written) { witnesses_.emplace(written, slot); }
  void remove_witness(SlotId slot, Stamp written) { witnesses_.erase({written, slot}); }
  /// Those whose proofs reach back furthest.
  std::vector<SlotId> oldest_witnesses(std::size_t most) const;

  void prove(Stamp from, Stamp through);
  bool covers(Stamp from, Stamp through) const { return from_ <= from && through <= through_; }
  /// The last witness was read, and is overwritten at `write`. The span goes on across that moment, in which
  /// only a reboot that took no time could hide.
  void bridge(Stamp write) { solid_from_ = write; }
  /// A proof that rests on no bridge.
  void prove_solid(Stamp from, Stamp through);
  bool is_bridged_after(Stamp stamp) const { return solid_from_ > stamp; }
  Stamp proven_through() const { return through_; }
  /// Whether any witness was written within the span, so that reading it would extend the span.
  bool can_extend() const { return !witnesses_.empty() && witnesses_.begin()->first <= through_; }
  /// Whether overwriting this slot would leave nothing that can extend the span.
  bool depends_on(SlotId slot) const;

  void forget_witnesses() { witnesses_.clear(); }
  void forget() { *this = {}; }

 private:
  std::set<std::pair<Stamp, SlotId>> witnesses_;
  Stamp from_ = 0;
  Stamp through_ = 0;
  Stamp solid_from_ = 0;
};

}  // namespace panelgate::sync
