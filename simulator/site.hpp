// All of a map's simulated wires and panels, as an operator sees and touches them by the map's names.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mapping/map.hpp"
#include "mapping/result.hpp"
#include "simulator/wire.hpp"

namespace panelgate::sim {

/// One of a point's widgets or buttons, by its place in the point's list. A panel's built-in points each
/// count as having one widget: the displayed page, and the backlight in per cent.
struct Control {
  PointId point = 0;
  std::uint32_t index = 0;
  bool operator==(const Control&) const = default;
};

struct Change {
  enum class Kind : std::uint8_t { widget, power, beep, violation };
  Kind kind = Kind::widget;
  PanelId panel = 0;
  Control widget;    ///< Only for Kind::widget.
  std::string line;  ///< Such as: boiler/temperature shows "-23.5 °C"
};

/// It does no I/O and is handed the time.
class Site {
 public:
  Site(Map map, TimePoint now, std::uint64_t seed = 1);
  ~Site();

  /// Panels whose name, bus, protocol and protocol keys are unchanged keep their memory. So do the wires of
  /// buses that keep their name.
  void replace_map(Map map, TimePoint now);
  const Map& map() const;

  Wire& wire(std::uint32_t bus);
  Wire& wire_of(PanelId panel);
  const Panel& panel(PanelId panel) const;
  /// Advances every wire, then reports what has changed.
  void advance(TimePoint now);
  TimePoint next_deadline() const;
  /// Called from advance(). Without a callback no time is spent looking for changes.
  void on_change(std::function<void(const Change&)> callback);
  /// Changes of a muted point's widgets are not reported. It stays muted through replace_map().
  void mute(PointId point);
  void unmute_all();

  Result<PanelId> find_panel(std::string_view name) const;
  /// "boiler/setpoint" is the point's first widget or button, "boiler/setpoint#2" its second.
  Result<Control> find_widget(std::string_view name) const;
  Result<Control> find_button(std::string_view name) const;

  /// Empty while the widget's panel is off.
  std::optional<Shown> shown(Control widget) const;
  /// The line that a change of this widget is reported with; a curve is cut to its last `samples`.
  std::string describe(Control widget, std::size_t samples = 12) const;
  /// All that is on a panel, its page and backlight first.
  const std::vector<Control>& widgets_on(PanelId panel) const;
  const WidgetConfig& config_of(Control widget) const;
  PanelId panel_of(Control widget) const;

  /// Each of these says why, if it could not be done: the panel is off, the value does not fit, ...
  std::optional<Error> press(Control button, TimePoint now, Upload upload = Upload::sent,
                             Duration length = usual_press);
  std::optional<Error> lift_finger(PanelId panel, TimePoint now);
  /// `value` is in the widget's units, as shown() gives it.
  std::optional<Error> enter(Control widget, const Value& value, TimePoint now, Upload upload = Upload::sent);
  /// As Panel::touch.
  std::optional<Error> touch(PanelId panel, std::string_view kind, std::uint16_t control, std::uint16_t value,
                             TimePoint now);
  std::optional<Error> turn_page(PanelId panel, std::uint16_t page, TimePoint now);
  /// As Panel::place.
  std::optional<Error> place(Control widget, std::uint16_t page);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Finding a map's buses, panels and points by the names that a person types. The place of `name` among
/// `known`. The error gives the nearest name, or lists them. `kind` is "bus".
Result<std::uint32_t> find_name(std::string_view kind, std::string_view name,
                                std::span<const std::string_view> known);

Result<std::uint32_t> bus_named(const Map& map, std::string_view name);
Result<PanelId> panel_named(const Map& map, std::string_view name);
/// From "boiler/setpoint".
Result<PointId> point_named(const Map& map, std::string_view path);

}  // namespace panelgate::sim
