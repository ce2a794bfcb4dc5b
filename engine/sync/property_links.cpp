#include "engine/sync/property_links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "mapping/conversion.hpp"
#include "mapping/widget_value.hpp"

namespace panelgate::sync {
namespace {

/// Each try may visit every link, so this keeps `check` quick. The plant bounds any loop that is missed.
constexpr std::size_t most_points_tried = 64;

/// A value must come in through one link and leave through another.
bool could_feed_back(const PointConfig& point) {
  const auto is_input_link = [](const WidgetConfig& widget) {
    return widget.input && is_property_link(widget);
  };
  return std::ranges::count_if(point.widgets, is_property_link) > 1 &&
         std::ranges::any_of(point.widgets, is_input_link);
}

}  // namespace

bool is_property_link(const WidgetConfig& widget) {
  return widget.property == "page" || widget.property == "backlight" || widget.property == "beep";
}

PropertyLinks::PropertyLinks(Plant& plant, Handlers handlers)
    : plant_(plant), handlers_(std::move(handlers)) {
  bind();
  plant_.add_observer(*this);
}

PropertyLinks::~PropertyLinks() {
  plant_.remove_observer(*this);
}

void PropertyLinks::bind() {
  const auto& map = plant_.map();
  links_.clear();
  by_point_.clear();
  for (PointId point = 0; point < map.points.size(); ++point) {
    for (const auto& widget : map.points[point].widgets) {
      if (!is_property_link(widget)) continue;
      Link& link = links_.emplace_back(Link{point, &widget});
      if (widget.property == "page") link.target = map.panels[widget.panel].page_point();
      if (widget.property == "backlight") link.target = map.panels[widget.panel].backlight_point();
      link.shown = shown_by(link);
    }
  }
  for (auto& link : links_) {
    by_point_.emplace(link.point, &link);
    if (link.target) by_point_.emplace(*link.target, &link);
  }
}

void PropertyLinks::on_map_replaced(const MapChange& change) {
  // What a link had applied before the reload is not applied again: the operator may have moved on since.
  std::set<std::pair<PointId, Number>> applied;
  for (const auto& link : links_) {
    const auto target = link.target ? change.point_now[*link.target] : std::nullopt;
    if (target && link.shown) applied.emplace(*target, *link.shown);
  }
  bind();
  for (auto& link : links_)
    link.is_new = !link.target || !link.shown || !applied.contains({*link.target, *link.shown});
}

void PropertyLinks::on_map_ready() {
  for (auto& link : links_) {
    if (!std::exchange(link.is_new, false) || !link.target) continue;
    if (std::exchange(link.shown, std::nullopt)) {
      drive(link);
    } else {
      follow(link, true);
    }
  }
}

void PropertyLinks::on_batch_end(std::span<const PointId> changed) {
  if (links_.empty()) return;
  for (const auto point : changed) {
    for (auto [entry, end] = by_point_.equal_range(point); entry != end; ++entry) {
      Link& link = *entry->second;
      link.point == point ? drive(link) : follow(link);
    }
  }
}

std::optional<Number> PropertyLinks::shown_by(const Link& link) const {
  const auto& points = plant_.map().points;
  const auto& state = plant_.point(link.point);
  const bool shows_stale = state.stale && link.widget->stale;
  if (!state.raw && !shows_stale) return std::nullopt;
  auto shown = shows_stale ? *link.widget->stale : shown_value(points[link.point], *link.widget, *state.raw);
  if (const auto* name = std::get_if<std::string>(&shown); name != nullptr && link.target) {
    const auto parsed = parse_value(points[*link.target], *name);
    if (parsed) shown = *parsed;
  }
  const auto* number = std::get_if<Number>(&shown);
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

void PropertyLinks::drive(Link& link) {
  const auto shown = shown_by(link);
  if (std::exchange(link.shown, shown) == shown || !shown) return;
  const auto panel = link.widget->panel;
  const auto origin = plant_.point(link.point).origin;
  auto value = fit(*shown, Type::u16);
  if (!link.target) {
    if (*shown <= 0) return;
    // A number is the length in milliseconds; a mere 1 gets the usual length.
    const Fields length = *shown > 1 ? Fields{{"ms", value.number}} : Fields{};
    return plant_.run(panel, {.name = "beep", .fields = length, .origin = origin, .saturating = true},
                      [](const Reply&) {});
  }
  if (link.target == plant_.map().panels[panel].backlight_point()) {
    const bool on_or_off =
        plant_.map().points[link.point].type == Type::boolean && link.widget->steps.empty();
    value.saturated |= value.number > 100;
    if (value.number > 100 || (on_or_off && value.number == 1)) value.number = 100;
  }
  if (value.saturated) handlers_.on_saturated(panel);
  write(link, *link.target, value.number, origin);
  // The point's other links to this target follow at once, or the last of them would just overrule this one.
  for (auto [entry, end] = by_point_.equal_range(link.point); entry != end; ++entry) {
    if (entry->second != &link && entry->second->target == link.target) follow(*entry->second);
  }
}

void PropertyLinks::follow(Link& link, bool at_start) {
  const auto& target = plant_.point(*link.target);
  if (!link.widget->input || !target.raw || link.shown == std::get<Number>(*target.raw)) return;
  const auto& points = plant_.map().points;
  const auto& config = points[link.point];
  const Value shown =
      config.type == Type::text ? print_value(points[*link.target], *target.raw) : *target.raw;
  const auto raw = entered_value(config, *link.widget, shown);
  if (!raw) {
    return handlers_.on_problem(
        link.widget->panel, fmt::format("{} cannot follow the panel: {}", config.name, raw.error().message));
  }
  link.shown = std::get<Number>(*target.raw);
  write(link, link.point, *raw,
        at_start || target.origin == Origin::gateway ? Origin::gateway : Origin::panel);
}

/// The value fits the point, so only the plant's bound on loops can refuse it.
void PropertyLinks::write(const Link& link, PointId point, Value raw, Origin origin) {
  const auto error = plant_.write(point, std::move(raw), origin);
  if (!error) return;
  looped_ = true;
  handlers_.on_problem(link.widget->panel,
                       fmt::format("{} and the {} disagree: {}", plant_.map().path_of(link.point),
                                   link.widget->property, error->message));
}

std::vector<Diagnostic> find_link_loops(const Map& map) {
  std::vector<Diagnostic> loops;
  if (std::ranges::none_of(map.points, could_feed_back)) return loops;
  Plant plant({std::shared_ptr<void>(), &map});
  PropertyLinks links(plant, {[](PanelId, const std::string&) {}, [](PanelId) {}});
  std::size_t tried = 0;
  for (PointId id = 0; id < map.points.size() && tried < most_points_tried; ++id) {
    const auto& point = map.points[id];
    if (!could_feed_back(point)) continue;
    ++tried;
    const auto link = std::find_if(point.widgets.rbegin(), point.widgets.rend(), is_property_link);
    const auto& panel = map.panels[link->panel];
    for (const auto written : {id, panel.page_point(), panel.backlight_point()}) {
      for (const int value : {0, 1, 2, 100}) plant.write(written, Number(value), Origin::gateway);
    }
    if (!links.take_loop()) continue;
    loops.push_back(
        {link->where.of("property"),
         fmt::format("{} and the {} of panel {} would change one another without end; give widgets for the "
                     "same {} the same `invert`, scaling and `steps`, or take `input` off them",
                     point.name, link->property, panel.name, link->property)});
    // Other points of the loop would only repeat this.
    break;
  }
  return loops;
}

}  // namespace panelgate::sync
