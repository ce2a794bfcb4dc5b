#include "engine/sync/continuity.hpp"

#include <algorithm>

namespace panelgate::sync {

std::vector<SlotId> Continuity::oldest_witnesses(std::size_t most) const {
  std::vector<SlotId> slots;
  for (auto it = witnesses_.begin(); it != witnesses_.end() && slots.size() < most; ++it) {
    slots.push_back(it->second);
  }
  return slots;
}

void Continuity::prove(Stamp from, Stamp through) {
  // A span that can still be extended is not given up for a later one: a reboot could hide between them.
  if (through < from_ || (from > through_ && can_extend())) return;
  from_ = from > through_ ? from : std::min(from_, from);
  through_ = std::max(through_, through);
}

void Continuity::prove_solid(Stamp from, Stamp through) {
  prove(from, through);
  if (through >= solid_from_) solid_from_ = std::min(solid_from_, from);
}

bool Continuity::depends_on(SlotId slot) const {
  if (!can_extend() || witnesses_.begin()->second != slot) return false;
  return witnesses_.size() == 1 || std::next(witnesses_.begin())->first > through_;
}

}  // namespace panelgate::sync
