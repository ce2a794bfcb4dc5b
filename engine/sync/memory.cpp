#include "engine/sync/memory.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::sync {
namespace {

constexpr std::size_t most_earlier_contents = 4;

}  // namespace

template <typename Change>
void Memory::update(SlotId id, Change change) {
  auto& state = states_[id];
  const auto& slot = slots_[id];
  if (!slot.is_ours_alone()) return change(state);
  if (state.held) {
    [[maybe_unused]] const auto listed = witnesses_.erase({state.held->since, id}) + other_outputs_.erase(id);
    assert(listed == 1);
  }
  change(state);
  if (!state.held) return;
  if (slot.is_readable() && context_.reads_for(slot) == 1 && !state.is_unreliable() && holds_evidence(id)) {
    witnesses_.emplace(state.held->since, id);
  } else {
    other_outputs_.insert(id);
  }
}

void Memory::inherit(const Memory& before) {
  for (SlotId old = 0; old < before.slots_.size(); ++old) {
    const auto id = slots_.successor_of(before.slots_[old]);
    if (!id) continue;
    // An input with no value has yet to adopt the panel's.
    if (slots_[*id].role == Slot::Role::input && !context_.plant.point(slots_[*id].point).raw) continue;
    update(*id, [&](SlotState& state) { state = before[old]; });
  }
}

bool Memory::holds(SlotId id, ByteView bytes) const {
  return states_[id].held && slots_[id].means_the_same(states_[id].held->bytes, bytes);
}

bool Memory::holds_evidence(SlotId id) const {
  return states_[id].held && slots_[id].is_evidence(states_[id].held->bytes);
}

const Content* Memory::earlier_content(SlotId id, ByteView bytes) const {
  for (const auto& content : states_[id].earlier) {
    if (slots_[id].means_the_same(content.bytes, bytes)) return &content;
  }
  return nullptr;
}

const Content* Memory::find_content(SlotId id, ByteView bytes) const {
  return holds(id, bytes) ? &*states_[id].held : earlier_content(id, bytes);
}

const Content* Memory::surviving_content(SlotId id, ByteView bytes, Stamp stamp) const {
  const auto* written = find_content(id, bytes);
  return written != nullptr && written->since < stamp && slots_[id].is_evidence(bytes) ? written : nullptr;
}

void Memory::assume(SlotId id, Content content) {
  update(id, [&](SlotState& state) {
    if (state.held) {
      // The first is the last that was verified: it is what remains if every write since was lost.
      if (state.earlier.size() == most_earlier_contents) state.earlier.erase(state.earlier.begin() + 1);
      state.earlier.push_back(std::move(*state.held));
    }
    state.held = std::move(content);
    state.verified = false;
    state.changed = state.good = context_.stamp;
  });
}

void Memory::observe(SlotId id, ByteView bytes, Stamp stamp) {
  const auto* written = find_content(id, bytes);
  Content content{Bytes(bytes.begin(), bytes.end()), written != nullptr ? written->since : stamp,
                  written != nullptr && written->after_gap};
  const bool kept = content.since < stamp && slots_[id].is_evidence(bytes);
  update(id, [&](SlotState& state) {
    if (kept) {
      state.wipes_excused = SlotState::failure_limit;
      state.last_kept = content.bytes;
    }
    state.held = std::move(content);
    state.verified = true;
    state.earlier_unknown = false;
    state.earlier = {};
    state.good = stamp;
  });
}

void Memory::forget(SlotId id) {
  update(id, [&](SlotState& state) {
    state.held.reset();
    state.verified = false;
    state.earlier_unknown = true;
    state.earlier = {};
    state.changed = context_.stamp;
    state.good = 0;
  });
}

void Memory::forget_all() {
  for (SlotId id = 0; id < slots_.size(); ++id) {
    forget(id);
    // The reboot explains the writes that these have lost.
    if (slots_[id].is_operators()) clear_failures(id);
  }
  assert(witnesses_.empty() && other_outputs_.empty());
}

void Memory::count_failure(SlotId id) {
  if (!states_[id].is_given_up()) update(id, [](SlotState& state) { ++state.failure_count; });
}

void Memory::count_mismatch(SlotId id, ByteView bytes) {
  auto& state = states_[id];
  const bool blank = !slots_[id].is_evidence(bytes);
  if (blank && !state.last_kept.empty() && holds(id, state.last_kept)) return;
  if (blank && state.wipes_excused > 0) {
    --state.wipes_excused;
    return;
  }
  count_failure(id);
  if (!blank && state.is_unreliable()) state.limit.emplace(bytes.begin(), bytes.end());
}

void Memory::clear_failures(SlotId id) {
  if (states_[id].failure_count > 0) update(id, [](SlotState& state) { state.failure_count = 0; });
}

}  // namespace panelgate::sync
