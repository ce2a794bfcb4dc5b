// Where each of a panel's widgets and buttons lives, worked out once for a map.
#pragma once

#include <span>
#include <vector>

#include "adapters/panels/protocol.hpp"

namespace panelgate::sync {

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
};

/// A stretch of panel memory that the map names.
struct Slot {
  enum class Role : std::uint8_t { output, input, page, marker, curve, latch, counter };
  Role role = Role::output;
  Placement placement;
  PointId point = 0;
  const WidgetConfig* widget = nullptr;  ///< Absent for built-in points, the marker and buttons.
  std::vector<PlannedButton> buttons;    ///< Those that share a latch or a counter.

  Range range() const { return {placement.location, placement.units}; }
  bool is_button() const { return role == Role::latch || role == Role::counter; }
  bool is_polled() const { return is_button() || (role == Role::input && is_readable()); }
  bool is_readable() const { return placement.kind == Placement::Kind::state && placement.readable; }
};

/// Points into its map.
struct Plan {
  std::vector<Slot> slots;  ///< By location; none overlap.
  std::vector<std::pair<Location, PlannedButton>> reported_buttons;
  std::vector<Diagnostic> diagnostics;  ///< What they name is left out.
};

/// For each panel, the points that have a widget or a button on it.
std::vector<std::vector<PointId>> points_by_panel(const Map& map);

Plan make_plan(const Map& map, PanelId panel, const Protocol& protocol, std::span<const PointId> points);

/// Grows `range` by `next` if that follows it directly and both fit in one read.
bool extend_read(Range& range, Range next, const Protocol& protocol);
/// The reads that cover every input and button.
std::vector<Range> polled_ranges(std::span<const Slot> slots, const Protocol& protocol);

}  // namespace panelgate::sync
