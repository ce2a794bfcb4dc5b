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

bool Memory::is_start(SlotId id, ByteView bytes) const {
  return states_[id].start && slots_[id].means_the_same(*states_[id].start, bytes);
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
  if (written == nullptr || written->since >= stamp || !slots_[id].is_evidence(bytes)) return nullptr;
  return is_start(id, bytes) ? nullptr : written;
}

bool Memory::may_be_clamped(SlotId id, ByteView bytes) const {
  const auto& slot = slots_[id];
  const auto& state = states_[id];
  const auto& decode = slot.placement.layout.decode;
  if (!state.held || state.verified || !slot.placement.blank_at_boot || !decode) return false;
  if (slot.is_ours_alone() && is_start(id, bytes)) return false;
  // A variable has no limits, though a program may give it some. So what also has another cause is not
  // counted.
  const bool has_other_cause = !slot.is_evidence(bytes) || earlier_content(id, bytes) != nullptr;
  if (!slot.placement.in_widget && (has_other_cause || !state.kept_range)) return false;
  const auto written = decode(state.held->bytes);
  const auto shown = decode(bytes);
  if (!written || !shown || written->index() != shown->index()) return false;
  if (const auto* text = std::get_if<std::string>(&*shown))
    return !text->empty() && slot.role == Slot::Role::output &&
           std::get<std::string>(*written).starts_with(*text);
  const auto* number = std::get_if<Number>(&*shown);
  if (number == nullptr) return slot.placement.in_widget && slot.is_evidence(bytes);
  const Number wanted = std::get<Number>(*written);
  if (!state.kept_range) return *number != 0 || wanted < 0;
  const auto [lowest, highest] = *state.kept_range;
  return (highest <= *number && *number < wanted) || (wanted < *number && *number <= lowest);
}

bool Memory::may_be_dimmed(SlotId id, ByteView bytes) const {
  const auto& at_boot = slots_[id].placement.level_at_boot;
  return at_boot && states_[id].held && !std::ranges::equal(*at_boot, bytes) &&
         std::ranges::lexicographical_compare(bytes, states_[id].held->bytes);
}

void Memory::assume(SlotId id, Content content) {
  update(id, [&](SlotState& state) {
    if (state.held) {
      // The first is the last that was verified: it is what remains if every write since was lost.
      if (state.earlier.size() == most_earlier_contents) state.earlier.erase(state.earlier.begin() + 1);
      state.earlier.push_back(std::move(*state.held));
    }
    state.held = std::move(content);
    state.verified = state.adopted = false;
    state.doubt = Doubt::none;
    state.changed = state.good = context_.stamp;
  });
}

void Memory::observe(SlotId id, ByteView bytes, Stamp stamp) {
  const auto* written = find_content(id, bytes);
  Content content{Bytes(bytes.begin(), bytes.end()), written != nullptr ? written->since : stamp,
                  written != nullptr && written->after_gap};
  const bool kept = content.since < stamp && slots_[id].is_evidence(bytes);
  const bool is_new = !states_[id].verified || written == nullptr;
  const auto number = is_new ? slots_[id].number_in(bytes) : std::nullopt;
  update(id, [&](SlotState& state) {
    if (number && *number != 0) {
      const auto [lowest, highest] = state.kept_range.value_or(std::pair(*number, *number));
      state.kept_range = {*number < lowest ? *number : lowest, *number > highest ? *number : highest};
    }
    state.doubt = Doubt::none;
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
    state.verified = state.rewritten = state.adopted = false;
    state.doubt = Doubt::none;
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
    if (slots_[id].is_operators() && !states_[id].is_given_up()) clear_failures(id);
  }
  assert(witnesses_.empty() && other_outputs_.empty());
}

void Memory::count_failure(SlotId id) {
  if (!states_[id].is_given_up()) update(id, [](SlotState& state) { ++state.failure_count; });
}

void Memory::count_mismatch(SlotId id, ByteView bytes) {
  auto& state = states_[id];
  const bool blank = !slots_[id].is_evidence(bytes) || is_start(id, bytes);
  if (blank && !state.last_kept.empty() && holds(id, state.last_kept)) {
    // Its reads may have gone unanswered in the same reboots. But a widget may be blank for good on this
    // page.
    if (!slots_[id].placement.in_widget) clear_failures(id);
    return;
  }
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

void Memory::put_out_of_reach(SlotId id, bool silent) {
  update(id,
         [silent](SlotState& state) { state.failure_count = SlotState::failure_limit + (silent ? 1 : 0); });
}

void Memory::set_limit(SlotId id, const Bytes& bytes, bool is_sure) {
  auto& state = states_[id];
  state.has_limit = is_sure;
  state.limit = bytes;
}

}  // namespace panelgate::sync
