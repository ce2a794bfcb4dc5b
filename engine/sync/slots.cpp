#include "engine/sync/slots.hpp"

#include <algorithm>

namespace panelgate::sync {

bool Slot::is_polled() const {
  if (!is_button()) return role == Role::input && is_readable();
  return std::ranges::any_of(buttons, [](const PlannedButton& button) { return button.code != Number(0); });
}

std::optional<Number> Slot::number_in(ByteView bytes) const {
  const auto value = placement.layout.decode ? placement.layout.decode(bytes) : std::nullopt;
  const auto* number = value ? std::get_if<Number>(&*value) : nullptr;
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

bool Slot::means_the_same(ByteView left, ByteView right) const {
  if (std::ranges::equal(left, right)) return true;
  const auto& decode = placement.layout.decode;
  if (!decode) return false;
  const auto meaning = decode(left);
  return meaning && std::holds_alternative<std::string>(*meaning) && meaning == decode(right);
}

bool Slot::is_evidence(ByteView bytes) const {
  const auto value =
      placement.blank_at_boot && placement.layout.decode ? placement.layout.decode(bytes) : std::nullopt;
  if (!value) return false;
  if (const auto* text = std::get_if<std::string>(&*value)) return !text->empty();
  if (const auto* number = std::get_if<Number>(&*value)) return *number != 0;
  return std::ranges::any_of(std::get<Numbers>(*value), [](Number number) { return number != 0; });
}

Slots::Slots(std::vector<Slot> slots, const PanelConfig& panel) : slots_(std::move(slots)) {
  for (SlotId id = 0; id < size(); ++id) {
    const auto& slot = slots_[id];
    if (slot.role == Slot::Role::page) page_ = id;
    if (slot.point == panel.backlight_point()) backlight_ = id;
    if (slot.role == Slot::Role::marker) marker_ = id;
    has_widgets_ |= slot.placement.in_widget;
    has_pages_ |= !slot.pages.is_every_page();
    if (!slot.is_button() && slot.role != Slot::Role::marker) by_point_.emplace_back(slot.point, id);
  }
  std::ranges::sort(by_point_);
}

SlotId Slots::first_from(Location location) const {
  const auto found =
      std::ranges::partition_point(slots_, [&](const Slot& slot) { return slot.range().end() <= location; });
  return static_cast<SlotId>(found - slots_.begin());
}

std::optional<SlotId> Slots::at(Location location, std::optional<std::uint16_t> page) const {
  for (const auto id : in({location})) {
    const auto& slot = slots_[id];
    if (slot.placement.location == location && !(page && slot.only_on_show && !slot.pages.has(*page)))
      return id;
  }
  return std::nullopt;
}

std::ranges::iota_view<SlotId, SlotId> Slots::in(Range range) const {
  const auto first = first_from(range.location);
  auto end = first;
  while (end < size() && slots_[end].placement.location < range.end()) ++end;
  return std::views::iota(first, end);
}

std::span<const std::pair<PointId, SlotId>> Slots::of(PointId point) const {
  return std::ranges::equal_range(by_point_, point, {}, &std::pair<PointId, SlotId>::first);
}

std::optional<SlotId> Slots::successor_of(const Slot& before) const {
  for (const auto id : in(before.range())) {
    const auto& slot = slots_[id];
    const bool is_same_widget = !(slot.only_on_show || before.only_on_show) || slot.pages == before.pages;
    if (slot.range() == before.range() && slot.role == before.role && is_same_widget) return id;
  }
  return std::nullopt;
}

bool extend_read(Range& range, Range next, const Protocol& protocol) {
  const auto space = protocol.space(range.location.space);
  if (space.unit_bytes == 0 || range.end() != next.location) return false;
  if (range.units + next.units > space.units_per_read) return false;
  range.units += next.units;
  return true;
}

std::vector<Range> polled_ranges(std::span<const Slot> slots, const Protocol& protocol,
                                 const std::function<bool(const Slot&)>& is_chosen) {
  std::vector<Range> ranges;
  for (const auto& slot : slots) {
    if (!slot.is_polled() || !is_chosen(slot)) continue;
    if (ranges.empty() || !extend_read(ranges.back(), slot.range(), protocol)) ranges.push_back(slot.range());
  }
  return ranges;
}

}  // namespace panelgate::sync
