#include "engine/sync/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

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
    note_pages(placement->widget_id, widget.pages);
    plan_.slots.push_back({role, std::move(*placement), point, &widget, {}, widget.pages});
  }

  void add_button(PointId point, const ButtonConfig& button) {
    if (refuse_on_broadcast(button.where.position)) return;
    auto placed = protocol_.place(button);
    if (!placed) return refuse(button.where.of(placed.error().key), placed.error().message);
    const bool holds = button.mode == ButtonConfig::Mode::hold;
    if (holds && refuse_hold(button, *placed)) return;
    note_pages(placed->widget_id, button.pages);
    const PlannedButton planned{point,        &button,         placed->code,
                                placed->mask, placed->pressed, placed->widget_id};
    if (placed->kind == ButtonPlacement::Kind::reported && !holds) {
      plan_.reported_buttons.emplace_back(placed->location, planned);
      return;
    }
    const auto role = holds                                            ? Slot::Role::hold
                      : placed->kind == ButtonPlacement::Kind::latched ? Slot::Role::latch
                                                                       : Slot::Role::counter;
    Placement placement{.location = holds ? placed->pressed.value_or(placed->location) : placed->location,
                        .layout = std::move(placed->layout),
                        .in_widget = placed->widget_id.has_value(),
                        .widget_id = placed->widget_id};
    plan_.slots.push_back({role, std::move(placement), point, nullptr, {planned}, button.pages});
  }

  Plan finish() {
    for (auto& slot : plan_.slots) slot.only_on_show = is_only_on_show(slot);
    std::ranges::stable_sort(plan_.slots, {}, &Slot::range);
    std::vector<Slot> kept;
    kept.reserve(plan_.slots.size());
    for (auto& slot : plan_.slots) {
      auto* other = find_overlap(kept, slot);
      if (other == nullptr) {
        kept.push_back(std::move(slot));
      } else if (slot.is_button() && slot.role == other->role && slot.range() == other->range() &&
                 (!slot.only_on_show || slot.pages == other->pages)) {
        other->buttons.push_back(slot.buttons.front());
        other->pages.join(slot.pages);
      } else {
        refuse_overlap(*other, slot);
      }
    }
    plan_.slots = std::move(kept);
    for (const auto& slot : plan_.slots) {
      for (const auto& reserved : slot.placement.reserved)
        refuse_trespassers(slot, {reserved.location, reserved.units});
    }
    for (auto& [location, button] : plan_.reported_buttons) {
      // A pressed state that we write is not the finger's.
      const auto is_written = [&pressed = button.pressed](const Slot& slot) {
        return slot.placement.location == pressed && !slot.is_button();
      };
      if (std::ranges::any_of(plan_.slots, is_written)) button.pressed.reset();
    }
    std::ranges::stable_sort(plan_.reported_buttons, {}, [](const auto& entry) { return entry.first; });
    return std::move(plan_);
  }

 private:
  void note_pages(std::optional<std::uint16_t> widget_id, const PageSet& pages) {
    if (!widget_id) return;
    for (const auto page : pages.numbers) pages_of_id_[*widget_id].add(page);
  }

  /// A broadcast never learns which page is on show.
  bool is_only_on_show(const Slot& slot) const {
    const auto id = slot.placement.widget_id;
    if (!id || slot.pages.is_every_page() || protocol_.traits().broadcast) return false;
    return slot.role == Slot::Role::hold || pages_of_id_.at(*id).numbers.size() > 1;
  }

  /// `kept` is in order, and `slot` comes next.
  static Slot* find_overlap(std::vector<Slot>& kept, const Slot& slot) {
    for (auto other = kept.rbegin(); other != kept.rend() && slot.placement.location < other->range().end();
         ++other) {
      if (!slot.only_on_show || !other->only_on_show || slot.pages.meets(other->pages)) return &*other;
    }
    return nullptr;
  }

  bool refuse_hold(const ButtonConfig& button, const ButtonPlacement& placed) {
    const auto* why = button.options.flag("counter").value_or(false) ? "a counter"
                      : placed.code == Number(0)                     ? "a key with code 0"
                      : placed.kind == ButtonPlacement::Kind::reported && !placed.pressed ? "a report"
                                                                                          : nullptr;
    if (why != nullptr)
      refuse(button.where.of("mode"),
             fmt::format("`hold` must read whether the button is down, which {} does not tell", why));
    return why != nullptr;
  }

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
    if (lower.placement.widget_id && !protocol_.traits().broadcast)
      message += "; if they are different widgets, give each its `page`";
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
  std::map<std::uint16_t, PageSet> pages_of_id_;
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
