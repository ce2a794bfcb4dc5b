#include "engine/sync/memory.hpp"

#include <algorithm>

namespace panelgate::sync {
namespace {

constexpr std::size_t most_earlier_contents = 4;

bool is_blank(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return text->empty();
  if (const auto* number = std::get_if<Number>(&value)) return *number == 0;
  return std::ranges::all_of(std::get<Numbers>(value), [](Number number) { return number == 0; });
}

}  // namespace

template <typename Change>
void Memory::update(SlotId id, Change change) {
  auto& known = knowledge_[id];
  if (known.held) continuity_.remove_witness(id, known.held->since);
  unwitnessed_.erase(id);
  change(known);
  const auto& slot = slots_[id];
  const bool ours_alone = slot.role == Slot::Role::output || slot.role == Slot::Role::marker;
  const bool one_read =
      slot.placement.units <= context_.protocol.space(slot.placement.location.space).units_per_read;
  if (ours_alone && one_read && slot.is_readable() && known.held && known.strikes < strike_limit &&
      is_evidence(id, known.held->bytes)) {
    continuity_.add_witness(id, known.held->since);
  } else if (ours_alone && known.held) {
    unwitnessed_.insert(id);
  }
}

Memory::Memory(Context& context, std::vector<Slot> slots)
    : context_(context), slots_(std::move(slots)), knowledge_(slots_.size()) {
  for (SlotId id = 0; id < slots_.size(); ++id) {
    const auto& slot = slots_[id];
    if (slot.role == Slot::Role::page) page_slot_ = id;
    if (slot.point == context.config().backlight_point()) backlight_slot_ = id;
  }
}

void Memory::inherit(const Memory& before) {
  continuity_ = before.continuity_;
  continuity_.forget_witnesses();
  for (SlotId old = 0; old < before.slots_.size(); ++old) {
    const auto id = successor_of(before.slots_[old]);
    if (!id) continue;
    // An input with no value has yet to adopt the panel's.
    if (slots_[*id].role == Slot::Role::input && !context_.plant.point(slots_[*id].point).raw) continue;
    update(*id, [&](Knowledge& known) { known = before[old]; });
  }
}

SlotId Memory::first_from(Location location) const {
  const auto found =
      std::ranges::partition_point(slots_, [&](const Slot& slot) { return slot.range().end() <= location; });
  return static_cast<SlotId>(found - slots_.begin());
}

std::optional<SlotId> Memory::successor_of(const Slot& before) const {
  const auto id = first_from(before.placement.location);
  const bool found =
      id < slots_.size() && slots_[id].range() == before.range() && slots_[id].role == before.role;
  return found ? std::optional(id) : std::nullopt;
}

bool Memory::same(SlotId id, ByteView left, ByteView right) const {
  if (std::ranges::equal(left, right)) return true;
  const auto& decode = slots_[id].placement.layout.decode;
  if (!decode) return false;
  const auto meaning = decode(left);
  return meaning && std::holds_alternative<std::string>(*meaning) && meaning == decode(right);
}

bool Memory::holds(SlotId id, ByteView bytes) const {
  return knowledge_[id].held && same(id, knowledge_[id].held->bytes, bytes);
}

bool Memory::is_evidence(SlotId id, ByteView bytes) const {
  const auto& placement = slots_[id].placement;
  if (!placement.blank_at_boot || !placement.layout.decode) return false;
  const auto value = placement.layout.decode(bytes);
  return value && !is_blank(*value);
}

const Content* Memory::leftover(SlotId id, ByteView bytes) const {
  for (const auto& content : knowledge_[id].earlier) {
    if (same(id, content.bytes, bytes)) return &content;
  }
  return nullptr;
}

void Memory::assume(SlotId id, Content content) {
  update(id, [&](Knowledge& known) {
    if (known.held) {
      // The first is the last that was verified: it is what remains if every write since was lost.
      if (known.earlier.size() == most_earlier_contents) known.earlier.erase(known.earlier.begin() + 1);
      known.earlier.push_back(std::move(*known.held));
    }
    known.held = std::move(content);
    known.verified = false;
    known.changed = known.good = context_.stamp;
  });
}

void Memory::observe(SlotId id, ByteView bytes, Stamp stamp) {
  const auto* written = holds(id, bytes) ? &*knowledge_[id].held : leftover(id, bytes);
  const Stamp since = written != nullptr ? written->since : stamp;
  const bool bridged = written != nullptr && written->bridged;
  const bool kept = since < stamp && is_evidence(id, bytes);
  if (kept) bridged ? continuity_.prove(since, stamp) : continuity_.prove_solid(since, stamp);
  update(id, [&](Knowledge& known) {
    if (kept) {
      known.credit = strike_limit;
      known.last_kept.assign(bytes.begin(), bytes.end());
    }
    known.held = Content{Bytes(bytes.begin(), bytes.end()), since, bridged};
    known.verified = true;
    known.earlier_unknown = false;
    known.earlier = {};
    known.good = stamp;
  });
}

void Memory::strike(SlotId id) {
  update(id, [](Knowledge& known) {
    known.strikes = std::min<std::uint8_t>(known.strikes + 1, strike_limit + 1);
  });
}

void Memory::strike_for(SlotId id, ByteView bytes) {
  auto& known = knowledge_[id];
  const bool blank = !is_evidence(id, bytes);
  if (blank && !known.last_kept.empty() && holds(id, known.last_kept)) return;
  if (blank && known.credit > 0) {
    --known.credit;
    return;
  }
  strike(id);
  if (!blank && known.strikes >= strike_limit) known.limit.assign(bytes.begin(), bytes.end());
}

void Memory::clear_strikes(SlotId id) {
  if (knowledge_[id].strikes > 0) update(id, [](Knowledge& known) { known.strikes = 0; });
}

void Memory::forget(SlotId id) {
  update(id, [&](Knowledge& known) {
    known.held.reset();
    known.verified = false;
    known.earlier_unknown = true;
    known.earlier = {};
    known.changed = context_.stamp;
    known.good = 0;
  });
}

void Memory::forget_all() {
  for (SlotId id = 0; id < slots_.size(); ++id) {
    forget(id);
    // The reboot explains the writes that these have lost.
    if (slots_[id].role == Slot::Role::input || id == page_slot_) clear_strikes(id);
  }
  continuity_.forget();
}

}  // namespace panelgate::sync
