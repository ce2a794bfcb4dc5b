// The stretches of a panel's memory that the map names.
#pragma once

#include <ranges>
#include <span>
#include <vector>

#include "adapters/panels/protocol.hpp"

namespace panelgate::sync {

// The engine is written in the terms of adapters/panels/protocol.hpp.
using namespace panels;

struct Range {
  Location location;
  std::uint32_t units = 1;
  auto operator<=>(const Range&) const = default;

  Location end() const { return {location.space, location.index + units}; }
};

struct PlannedButton {
  PointId point = 0;
  const ButtonConfig* config = nullptr;
  std::optional<Number> code;
  std::uint16_t mask = 0xFFFF;
  std::optional<Location> pressed;  ///< Where a reported button's pressed state can be read.
  std::optional<std::uint16_t> widget_id;
};

/// A stretch of panel memory that the map names.
struct Slot {
  enum class Role : std::uint8_t { output, input, page, marker, curve, latch, counter, hold };
  Role role = Role::output;
  Placement placement;
  PointId point = 0;
  const WidgetConfig* widget = nullptr;  ///< Absent for built-in points, the marker and buttons.
  std::vector<PlannedButton> buttons;    ///< Those that share its variable.
  PageSet pages;
  /// On another page its location is another widget's, so it is written and read only while on show.
  bool only_on_show = false;

  Range range() const { return {placement.location, placement.units}; }
  bool is_button() const { return role == Role::latch || role == Role::counter || role == Role::hold; }
  /// A press with code 0 leaves no trace, so a latch that has no other keys is not worth reading.
  bool is_polled() const;
  bool is_readable() const { return placement.kind == Placement::Kind::state && placement.readable; }
  /// An operator may change it.
  bool is_operators() const { return role == Role::input || role == Role::page; }
  /// Only the gateway is meant to.
  bool is_ours_alone() const { return role == Role::output || role == Role::marker; }
  /// An input that holds text.
  bool takes_text() const { return role == Role::input && widget != nullptr && widget->property == "text"; }
  /// Empty for text, arrays and what cannot be decoded.
  std::optional<Number> number_in(ByteView bytes) const;
  /// Text may differ behind its end.
  bool means_the_same(ByteView left, ByteView right) const;
  /// Whether a reboot would wipe this content, so that finding it shows there was none.
  bool is_evidence(ByteView bytes) const;
};

/// An index into a panel's slots.
using SlotId = std::uint32_t;

/// A panel's slots, and the ways to find one. It never changes.
class Slots {
 public:
  /// `slots` are those of a Plan.
  Slots(std::vector<Slot> slots, const PanelConfig& panel);

  const Slot& operator[](SlotId id) const { return slots_[id]; }
  SlotId size() const { return static_cast<SlotId>(slots_.size()); }
  std::span<const Slot> all() const { return slots_; }
  SlotId page() const { return page_; }
  std::optional<SlotId> backlight() const { return backlight_; }
  std::optional<SlotId> marker() const { return marker_; }
  /// Whether any is held by a widget, which a page turn may affect.
  bool has_widgets() const { return has_widgets_; }
  /// Whether the map says of any which page it is on.
  bool has_pages() const { return has_pages_; }

  /// The first slot that ends after `location`; size() if there is none.
  SlotId first_from(Location location) const;
  /// Without a page, the first of those that are there.
  std::optional<SlotId> at(Location location, std::optional<std::uint16_t> page = {}) const;
  /// Those that overlap the range.
  std::ranges::iota_view<SlotId, SlotId> in(Range range) const;
  /// Those that show the point.
  std::span<const std::pair<PointId, SlotId>> of(PointId point) const;
  /// The slot with the same place and role as one from before a reload.
  std::optional<SlotId> successor_of(const Slot& before) const;

 private:
  std::vector<Slot> slots_;
  std::vector<std::pair<PointId, SlotId>> by_point_;
  SlotId page_ = 0;
  std::optional<SlotId> backlight_;
  std::optional<SlotId> marker_;
  bool has_widgets_ = false;
  bool has_pages_ = false;
};

/// Grows `range` by `next` if that follows it directly and both fit in one read.
bool extend_read(Range& range, Range next, const Protocol& protocol);
/// The reads that cover the chosen inputs and buttons.
std::vector<Range> polled_ranges(std::span<const Slot> slots, const Protocol& protocol,
                                 const std::function<bool(const Slot&)>& is_chosen);

}  // namespace panelgate::sync
