#include "simulator/site.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "mapping/point_config.hpp"
#include "mapping/text.hpp"
#include "simulator/panel.hpp"

namespace panelgate::sim {
namespace {

constexpr std::size_t longest_caption_text = 4096;

std::string number_caption(const WidgetConfig& widget, Number number) {
  const std::string_view property = widget.property;
  if (property.ends_with("color") || property.find("background") != std::string_view::npos) {
    return fmt::format("#{:06x}", number.to_uint64().value_or(0));
  }
  if (property.ends_with("hidden") || property.ends_with("enabled") || property == "pressed") {
    return number == Number(0) ? "false" : "true";
  }
  // Widened to a double, 0.1f would read 0.10000000149011612.
  if (widget.type == Type::f32 && !number.is_integer()) {
    return fmt::format("{}", static_cast<float>(number.to_double()));
  }
  return to_string(number);
}

std::string value_caption(const WidgetConfig& widget, const Value& value, std::size_t samples) {
  if (const auto* text = std::get_if<std::string>(&value)) return quote(*text, longest_caption_text);
  if (const auto* number = std::get_if<Number>(&value)) return number_caption(widget, *number);
  const auto& numbers = std::get<Numbers>(value);
  const std::size_t first = numbers.size() - std::min(numbers.size(), samples);
  std::string list = first == 0 ? "[" : "[...";
  for (std::size_t index = first; index < numbers.size(); ++index) {
    if (index > 0) list += ", ";
    list += number_caption(widget, numbers[index]);
  }
  return list + "]";
}

/// What follows "shows": `-235`, `"Running"`, `color #ff0000`, `curve [1, 2]`, `its default`.
/// An array is cut to its last `samples`.
std::string caption(const WidgetConfig& widget, const Shown& shown, std::size_t samples) {
  if (!shown.written) return "its default";
  const std::string value = value_caption(widget, shown.value, samples);
  const bool plain = widget.property == "value" || widget.property == "text";
  return plain ? value : fmt::format("{} {}", widget.property, value);
}

/// What was last reported of one panel.
struct Watch {
  const Panel* panel = nullptr;
  std::vector<Control> widgets;
  std::vector<std::optional<Shown>> shown;
  std::uint64_t revision = 0;
  PanelCounters counters;
  bool on = true;
};

/// Resolves "panel/point#2", given how many widgets or buttons a point has.
Result<Control> find_control(const Map& map, std::string_view name, std::string_view kind,
                             const std::function<std::size_t(PointId)>& count_of) {
  const std::size_t mark = name.find('#');
  const auto point = point_named(map, name.substr(0, mark));
  if (!point) return point.error();
  const std::size_t count = count_of(*point);
  if (count == 0) return Error{fmt::format("{} has no {}", map.path_of(*point), kind)};
  if (mark == std::string_view::npos) return Control{*point, 0};
  const auto ordinal = parse_number(name.substr(mark + 1)).value_or(Number(0)).to_uint64().value_or(0);
  if (ordinal < 1 || ordinal > count) {
    return Error{fmt::format("{} has no {} {}; they run from #1 to #{}", map.path_of(*point), kind,
                             quote(name.substr(mark)), count)};
  }
  return Control{*point, static_cast<std::uint32_t>(ordinal - 1)};
}

constexpr std::size_t most_names_listed = 16;

template <typename Configs>
std::vector<std::string_view> names_of(const Configs& configs) {
  std::vector<std::string_view> names;
  names.reserve(configs.size());
  for (const auto& config : configs) names.emplace_back(config.name);
  return names;
}

}  // namespace

struct Site::State {
  Panel& panel(PanelId id) { return wires[map.panels[id].bus]->panel(id); }
  PanelId panel_of(Control widget) const {
    const PointConfig& point = map.points[widget.point];
    return map.is_built_in(widget.point) ? point.panel : point.widgets.at(widget.index).panel;
  }

  /// Brings the panel's wire up to date, and has the panel touched if it can be.
  template <typename Touch>
  std::optional<Error> touch(PanelId id, TimePoint now, Touch action) {
    wires[map.panels[id].bus]->advance(now);
    Panel& touched = panel(id);
    const std::string& name = map.panels[id].name;
    if (!touched.is_on()) return Error{fmt::format("{} is off", name)};
    if (!touched.is_awake(now)) return Error{fmt::format("{} is still booting", name)};
    touched.mark_changed();
    return action(touched);
  }

  void report_panel(PanelId id, Watch& watch) const {
    const PanelCounters& now = watch.panel->counters();
    const std::string& name = map.panels[id].name;
    const auto say = [&](Change::Kind kind, std::string line) { callback({kind, id, {}, std::move(line)}); };
    if (watch.on != watch.panel->is_on()) {
      say(Change::Kind::power, fmt::format("{} is {}", name, watch.on ? "off" : "on"));
    } else if (watch.counters.boots != now.boots) {
      say(Change::Kind::power, fmt::format("{} restarts", name));
    }
    for (auto beep = watch.counters.beeps; beep < now.beeps; ++beep) {
      const auto length = std::chrono::duration_cast<std::chrono::milliseconds>(now.last_beep);
      say(Change::Kind::beep, fmt::format("{} beeps for {} ms", name, length.count()));
    }
    if (watch.counters.violations != now.violations) {
      say(Change::Kind::violation, fmt::format("{} refused a frame: {}", name, now.last_violation));
    }
    watch.on = watch.panel->is_on();
    watch.counters = now;
    watch.revision = watch.panel->revision();
  }

  Map map;
  std::uint64_t seed = 0;
  std::vector<std::unique_ptr<Wire>> wires;
  std::vector<Watch> watches;
  std::function<void(const Change&)> callback;
  std::set<std::string> muted;  ///< Paths of points.
  const WidgetConfig built_in_widget{.property = "value"};
};

Site::Site(Map map, TimePoint now, std::uint64_t seed) : state_(std::make_unique<State>()) {
  state_->seed = seed;
  replace_map(std::move(map), now);
}

Site::~Site() = default;

void Site::replace_map(Map map, TimePoint now) {
  advance(now);
  std::vector<std::unique_ptr<Wire>> wires;
  for (std::uint32_t bus = 0; bus < map.buses.size(); ++bus) {
    if (const auto kept = bus_named(state_->map, map.buses[bus].name)) {
      wires.push_back(std::move(state_->wires[*kept]));
      wires.back()->replace_map(map, bus, now);
    } else {
      wires.push_back(std::make_unique<Wire>(map, bus, now, state_->seed + bus));
    }
  }
  state_->wires = std::move(wires);
  state_->map = std::move(map);

  state_->watches = std::vector<Watch>(state_->map.panels.size());
  for (PanelId id = 0; id < state_->watches.size(); ++id) {
    const PanelConfig& config = state_->map.panels[id];
    state_->watches[id].panel = &state_->panel(id);
    state_->watches[id].widgets = {{config.page_point(), 0}, {config.backlight_point(), 0}};
  }
  for (PointId point = 0; point < state_->map.points.size(); ++point) {
    if (state_->map.is_built_in(point)) continue;
    const auto& widgets = state_->map.points[point].widgets;
    for (std::uint32_t index = 0; index < widgets.size(); ++index) {
      state_->watches[widgets[index].panel].widgets.push_back({point, index});
    }
  }
  on_change(std::move(state_->callback));
}

void Site::on_change(std::function<void(const Change&)> callback) {
  state_->callback = std::move(callback);
  if (!state_->callback) return;
  for (Watch& watch : state_->watches) {
    watch.on = watch.panel->is_on();
    watch.counters = watch.panel->counters();
    watch.revision = watch.panel->revision();
    watch.shown.clear();
    for (const Control widget : watch.widgets) watch.shown.push_back(shown(widget));
  }
}

void Site::advance(TimePoint now) {
  for (const auto& wire : state_->wires) wire->advance(now);
  if (!state_->callback) return;
  for (PanelId id = 0; id < state_->watches.size(); ++id) {
    Watch& watch = state_->watches[id];
    if (watch.revision == watch.panel->revision()) continue;
    state_->report_panel(id, watch);
    for (std::size_t index = 0; index < watch.widgets.size(); ++index) {
      const Control widget = watch.widgets[index];
      auto current = shown(widget);
      if (!current || current == watch.shown[index]) continue;
      const bool is_news = current->written || (watch.shown[index] && watch.shown[index]->written);
      watch.shown[index] = std::move(current);
      if (!is_news || state_->muted.contains(map().path_of(widget.point))) continue;
      state_->callback({Change::Kind::widget, id, widget, describe(widget)});
    }
  }
}

void Site::mute(PointId point) {
  state_->muted.insert(map().path_of(point));
}

void Site::unmute_all() {
  state_->muted.clear();
}

TimePoint Site::next_deadline() const {
  TimePoint soonest = never;
  for (const auto& wire : state_->wires) soonest = std::min(soonest, wire->next_deadline());
  return soonest;
}

const Map& Site::map() const {
  return state_->map;
}

Wire& Site::wire(std::uint32_t bus) {
  return *state_->wires.at(bus);
}

Wire& Site::wire_of(PanelId panel) {
  return wire(state_->map.panels.at(panel).bus);
}

const Panel& Site::panel(PanelId panel) const {
  return *state_->watches.at(panel).panel;
}

Result<PanelId> Site::find_panel(std::string_view name) const {
  return panel_named(map(), name);
}

Result<Control> Site::find_widget(std::string_view name) const {
  return find_control(map(), name, "widget", [this](PointId point) {
    return map().is_built_in(point) ? std::size_t{1} : map().points[point].widgets.size();
  });
}

Result<Control> Site::find_button(std::string_view name) const {
  return find_control(map(), name, "button",
                      [this](PointId point) { return map().points[point].buttons.size(); });
}

const std::vector<Control>& Site::widgets_on(PanelId panel) const {
  return state_->watches.at(panel).widgets;
}

const WidgetConfig& Site::config_of(Control widget) const {
  if (map().is_built_in(widget.point)) return state_->built_in_widget;
  return map().points.at(widget.point).widgets.at(widget.index);
}

PanelId Site::panel_of(Control widget) const {
  return state_->panel_of(widget);
}

std::optional<Shown> Site::shown(Control widget) const {
  const PanelId id = state_->panel_of(widget);
  const Panel& holder = panel(id);
  if (!holder.is_on()) return std::nullopt;
  const WidgetConfig& config = config_of(widget);
  if (widget.point == map().panels[id].page_point() || config.property == "page") return holder.page();
  if (map().is_built_in(widget.point) || config.property == "backlight") return holder.backlight();
  if (config.property == "beep") return Shown{Number(holder.counters().beeps), false};
  return holder.shown(map().points[widget.point], config);
}

std::string Site::describe(Control widget, std::size_t samples) const {
  const PanelId id = state_->panel_of(widget);
  std::string name = map().path_of(widget.point);
  if (widget.index > 0) name += fmt::format("#{}", widget.index + 1);
  if (id != map().points[widget.point].panel) name += fmt::format(" on {}", map().panels[id].name);
  const auto current = shown(widget);
  return fmt::format("{} shows {}", name,
                     current ? caption(config_of(widget), *current, samples) : "nothing");
}

std::optional<Error> Site::press(Control button, TimePoint now, Upload upload, Duration length) {
  const ButtonConfig& config = map().points.at(button.point).buttons.at(button.index);
  return state_->touch(config.panel, now,
                       [&](Panel& panel) { return panel.press(config, now, upload, length); });
}

std::optional<Error> Site::lift_finger(PanelId panel, TimePoint now) {
  return state_->touch(panel, now, [&](Panel& touched) {
    touched.lift_finger(now);
    return std::optional<Error>();
  });
}

std::optional<Error> Site::enter(Control widget, const Value& value, TimePoint now, Upload upload) {
  const PanelId id = state_->panel_of(widget);
  const WidgetConfig& config = config_of(widget);
  if (widget.point == map().panels[id].page_point() || config.property == "page") {
    const auto* number = std::get_if<Number>(&value);
    const auto page = number != nullptr ? number->to_uint64() : std::nullopt;
    if (!page || *page > UINT16_MAX) return Error{"a page is a whole number from 0 to 65535"};
    return turn_page(id, static_cast<std::uint16_t>(*page), now);
  }
  if (map().is_built_in(widget.point) || config.property == "backlight" || config.property == "beep") {
    return Error{"only the host sets the backlight and the buzzer"};
  }
  return state_->touch(id, now, [&](Panel& panel) {
    auto refusal = panel.enter(map().points[widget.point], config, value, now, upload);
    if (!refusal) panel.run_program(now);
    return refusal;
  });
}

std::optional<Error> Site::touch(PanelId panel, std::string_view kind, std::uint16_t control,
                                 std::uint16_t value, TimePoint now) {
  return state_->touch(panel, now, [&](Panel& touched) { return touched.touch(kind, control, value, now); });
}

std::optional<Error> Site::place(Control widget, std::uint16_t page) {
  return state_->panel(state_->panel_of(widget)).place(config_of(widget), page);
}

std::optional<Error> Site::turn_page(PanelId panel, std::uint16_t page, TimePoint now) {
  return state_->touch(panel, now, [&](Panel& touched) { return touched.turn_page(page, now); });
}

Result<std::uint32_t> find_name(std::string_view kind, std::string_view name,
                                std::span<const std::string_view> known) {
  const auto found = std::ranges::find(known, name);
  if (found != known.end()) return static_cast<std::uint32_t>(found - known.begin());

  std::string message = fmt::format("there is no {} {}", kind, quote(name));
  if (const auto meant = nearest(name, known))
    return Error{fmt::format("{}; did you mean {}?", message, *meant)};
  for (std::size_t index = 0; index < std::min(known.size(), most_names_listed); ++index) {
    message += fmt::format("{}{}", index == 0 ? "; try " : ", ", known[index]);
  }
  return Error{known.size() > most_names_listed ? message + ", ..." : message};
}

Result<std::uint32_t> bus_named(const Map& map, std::string_view name) {
  return find_name("bus", name, names_of(map.buses));
}

Result<PanelId> panel_named(const Map& map, std::string_view name) {
  return find_name("panel", name, names_of(map.panels));
}

Result<PointId> point_named(const Map& map, std::string_view path) {
  const std::size_t slash = path.find('/');
  if (slash == std::string_view::npos) return Error{fmt::format("{} is not PANEL/POINT", quote(path))};
  const auto panel = panel_named(map, path.substr(0, slash));
  if (!panel) return panel.error();
  const PanelConfig& config = map.panels[*panel];
  const auto points =
      std::span(map.points).subspan(config.first_point, config.end_point - config.first_point);
  const auto place = find_name("point", path.substr(slash + 1), names_of(points));
  if (!place) return place.error();
  return config.first_point + *place;
}

}  // namespace panelgate::sim
