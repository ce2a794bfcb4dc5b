#include "engine/sync/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/sync/property_links.hpp"

namespace panelgate::sync {
namespace {

class Planner {
 public:
  Planner(const Map& map, PanelId panel, const Protocol& protocol)
      : map_(map), panel_(map.panels[panel]), protocol_(protocol) {}

  void add_built_ins() {
    plan_.slots.push_back({Slot::Role::page, protocol_.page(), panel_.page_point()});
    for (const auto& [number, name] : map_.points[panel_.page_point()].labels) {
      if (plan_.slots.back().placement.layout.encode(number).saturated == 0) continue;
      refuse(
          panel_.where.of("pages"),
          fmt::format("the page {} is number {}, which is too high for this panel", name, to_string(number)));
    }
    if (auto backlight = protocol_.backlight()) {
      plan_.slots.push_back({Slot::Role::output, std::move(*backlight), panel_.backlight_point()});
    }
    if (panel_.marker) add_marker(*panel_.marker);
  }

  void add_widget(PointId point, const WidgetConfig& widget) {
    if (widget.input && refuse_on_broadcast(widget.where.of("input"))) return;
    if (is_property_link(widget)) return;
    auto placement = protocol_.place(map_.points[point], widget);
    if (!placement) return refuse(widget.where.of(placement.error().key), placement.error().message);
    const bool curve = placement->kind == Placement::Kind::samples;
    const bool reported = placement->kind == Placement::Kind::report;
    if (widget.input && (curve || !placement->layout.decode || !(reported || placement->readable))) {
      return refuse(widget.where.of("input"), fmt::format("{} cannot be read back, so it cannot be an input",
                                                          protocol_.describe(placement->location)));
    }
    const auto role = curve                      ? Slot::Role::curve
                      : widget.input || reported ? Slot::Role::input
                                                 : Slot::Role::output;
    plan_.slots.push_back({role, std::move(*placement), point, &widget});
  }

  void add_button(PointId point, const ButtonConfig& button) {
    if (refuse_on_broadcast(button.where.position)) return;
    auto placed = protocol_.place(button);
    if (!placed) return refuse(button.where.of(placed.error().key), placed.error().message);
    const PlannedButton planned{point, &button, placed->code};
    if (placed->kind == ButtonPlacement::Kind::reported) {
      plan_.reported_buttons.emplace_back(placed->location, planned);
      return;
    }
    const auto role =
        placed->kind == ButtonPlacement::Kind::latched ? Slot::Role::latch : Slot::Role::counter;
    plan_.slots.push_back({role,
                           {.location = placed->location, .layout = std::move(placed->layout)},
                           point,
                           nullptr,
                           {planned}});
  }

  Plan finish() {
    std::ranges::stable_sort(plan_.slots, {}, [](const Slot& slot) { return slot.placement.location; });
    std::vector<Slot> kept;
    kept.reserve(plan_.slots.size());
    for (auto& slot : plan_.slots) {
      if (kept.empty() || kept.back().range().end() <= slot.placement.location) {
        kept.push_back(std::move(slot));
      } else if (slot.is_button() && slot.role == kept.back().role && slot.range() == kept.back().range()) {
        kept.back().buttons.push_back(slot.buttons.front());
      } else {
        refuse_overlap(kept.back(), slot);
      }
    }
    plan_.slots = std::move(kept);
    for (const auto& slot : plan_.slots) {
      for (const auto& reserved : slot.placement.reserved)
        refuse_trespassers(slot, {reserved.location, reserved.units});
    }
    std::ranges::stable_sort(plan_.reported_buttons, {}, [](const auto& entry) { return entry.first; });
    return std::move(plan_);
  }

 private:
  void add_marker(const MarkerConfig& marker) {
    const WidgetConfig widget{.options = marker.options, .property = "value", .where = marker.where};
    auto placement = protocol_.place(PointConfig{.name = "marker"}, widget);
    if (!placement) return refuse(marker.where.of(placement.error().key), placement.error().message);
    if (placement->kind != Placement::Kind::state || !placement->readable || !placement->blank_at_boot) {
      return refuse(marker.where.position, "a marker needs a variable that can be written and read back");
    }
    plan_.slots.push_back({Slot::Role::marker, std::move(*placement), panel_.page_point()});
  }

  void refuse(Position position, std::string message) {
    plan_.diagnostics.push_back({position, std::move(message)});
  }

  bool refuse_on_broadcast(Position position) {
    if (!protocol_.traits().broadcast) return false;
    refuse(position, "a broadcast is never answered, so this panel can have no inputs or buttons");
    return true;
  }

  /// That of the first key that says where it is.
  Position position_of(const Slot& slot) const {
    const auto placing_key = [](const auto& config) {
      const auto& settings = config.options.settings;
      return config.where.of(settings.empty() ? "" : settings.front().first);
    };
    if (slot.widget != nullptr) return placing_key(*slot.widget);
    if (slot.is_button()) return placing_key(*slot.buttons.front().config);
    return slot.role == Slot::Role::marker ? placing_key(*panel_.marker) : panel_.where.position;
  }

  std::string owner_of(const Slot& slot) const {
    if (slot.role == Slot::Role::marker) return "the marker";
    return (slot.is_button() ? "the button of " : "") + map_.path_of(slot.point);
  }

  void refuse_overlap(const Slot& lower, const Slot& upper) {
    const bool upper_is_later = position_of(lower) <= position_of(upper);
    const Slot& earlier = upper_is_later ? lower : upper;
    const Slot& later = upper_is_later ? upper : lower;
    auto message = fmt::format("{} overlaps {} (line {}) at {}", owner_of(later), owner_of(earlier),
                               position_of(earlier).line, protocol_.describe(upper.placement.location));
    if (lower.placement.location != upper.placement.location) {
      message += fmt::format(": {} takes {} addresses", owner_of(lower), lower.placement.units);
      if (lower.widget != nullptr && lower.widget->property == "text" && !lower.widget->length) {
        message += "; give that widget a `length`";
      }
    }
    refuse(position_of(later), std::move(message));
  }

  void refuse_trespassers(const Slot& owner, Range reserved) {
    auto slot = std::ranges::partition_point(
        plan_.slots, [&](const Slot& other) { return other.range().end() <= reserved.location; });
    for (; slot != plan_.slots.end() && slot->placement.location < reserved.end(); ++slot) {
      if (&*slot == &owner) continue;
      const auto earlier = std::min(position_of(owner), position_of(*slot));
      refuse(std::max(position_of(owner), position_of(*slot)),
             fmt::format("{} at {} overlaps memory that {} needs (see line {})", owner_of(*slot),
                         protocol_.describe(slot->placement.location), owner_of(owner), earlier.line));
    }
  }

  const Map& map_;
  const PanelConfig& panel_;
  const Protocol& protocol_;
  Plan plan_;
};

}  // namespace

std::vector<std::vector<PointId>> points_by_panel(const Map& map) {
  std::vector<std::vector<PointId>> points(map.panels.size());
  for (PointId point = 0; point < map.points.size(); ++point) {
    const auto add_to = [&](PanelId panel) {
      if (points[panel].empty() || points[panel].back() != point) points[panel].push_back(point);
    };
    for (const auto& widget : map.points[point].widgets) add_to(widget.panel);
    for (const auto& button : map.points[point].buttons) add_to(button.panel);
  }
  return points;
}

Plan make_plan(const Map& map, PanelId panel, const Protocol& protocol, std::span<const PointId> points) {
  Planner planner(map, panel, protocol);
  planner.add_built_ins();
  for (const auto point : points) {
    for (const auto& widget : map.points[point].widgets) {
      if (widget.panel == panel) planner.add_widget(point, widget);
    }
    for (const auto& button : map.points[point].buttons) {
      if (button.panel == panel) planner.add_button(point, button);
    }
  }
  return planner.finish();
}

}  // namespace panelgate::sync
