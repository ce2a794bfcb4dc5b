#include "engine/sync/property_links.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"
#include "mapping/widget_value.hpp"

namespace panelgate::sync {

PropertyLinks::PropertyLinks(Context& context, const std::vector<PropertyWidget>& widgets)
    : context_(context) {
  for (const auto& source : widgets) {
    Link link{source};
    if (source.widget->property == "page") link.target = context.config().page_point();
    if (source.widget->property == "backlight") link.target = context.config().backlight_point();
    link.shown = shown_by(link);
    links_.push_back(link);
  }
}

void PropertyLinks::start(const PropertyLinks* before) {
  for (auto& link : links_) {
    if (!link.target) continue;
    const auto is_same = [&](const Link& old) {
      return old.source.widget->property == link.source.widget->property && old.shown == link.shown;
    };
    if (!link.shown) {
      follow(link, Origin::gateway);
    } else if (before == nullptr || std::ranges::none_of(before->links_, is_same)) {
      link.shown.reset();
      drive(link);
    }
  }
}

void PropertyLinks::point_changed(PointId point) {
  for (auto& link : links_) {
    if (link.source.point == point) drive(link);
    if (link.target != point) continue;
    follow(link, context_.plant.point(point).origin == Origin::gateway ? Origin::gateway : Origin::panel);
  }
}

std::optional<Number> PropertyLinks::shown_by(const Link& link) const {
  const auto& [point, widget] = link.source;
  const auto& state = context_.plant.point(point);
  const bool shows_stale = state.stale && widget->stale;
  if (!state.raw && !shows_stale) return std::nullopt;
  auto shown =
      shows_stale ? *widget->stale : shown_value(context_.plant.map().points[point], *widget, *state.raw);
  if (const auto* name = std::get_if<std::string>(&shown); name != nullptr && link.target) {
    const auto parsed = parse_value(context_.plant.map().points[*link.target], *name);
    if (parsed) shown = *parsed;
  }
  const auto* number = std::get_if<Number>(&shown);
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

void PropertyLinks::drive(Link& link) {
  const auto shown = shown_by(link);
  if (std::exchange(link.shown, shown) == shown || !shown) return;
  const auto& point = context_.plant.map().points[link.source.point];
  const bool on_or_off = point.type == Type::boolean && link.source.widget->steps.empty();
  if (!link.target) {
    if (*shown <= 0) return;
    // A number is the length in milliseconds; a mere 1 gets the usual length.
    const Fields length = *shown > 1 ? Fields{{"ms", fit(*shown, Type::u16).number}} : Fields{};
    return context_.plant.run(context_.panel, {.name = "beep", .fields = length, .saturating = true},
                              [](const Reply&) {});
  }
  auto value = fit(*shown, Type::u16);
  if (link.target == context_.config().backlight_point()) {
    value.saturated |= value.number > 100;
    if (value.number > 100 || (on_or_off && value.number == 1)) value.number = 100;
  }
  context_.counters.saturated += value.saturated ? 1 : 0;
  context_.plant.write(*link.target, value.number, context_.plant.point(link.source.point).origin);
}

void PropertyLinks::follow(Link& link, Origin origin) {
  const auto& [point, widget] = link.source;
  const auto& target = context_.plant.point(*link.target);
  if (!widget->input || !target.raw || link.shown == std::get<Number>(*target.raw)) return;
  const auto& config = context_.plant.map().points[point];
  const Value shown = config.type == Type::text
                          ? print_value(context_.plant.map().points[*link.target], *target.raw)
                          : *target.raw;
  const auto raw = entered_value(config, *widget, shown);
  if (!raw)
    return context_.warn(fmt::format("{} cannot follow the panel: {}", config.name, raw.error().message));
  link.shown = std::get<Number>(*target.raw);
  context_.plant.write(point, *raw, origin);
}

}  // namespace panelgate::sync
