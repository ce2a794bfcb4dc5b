// What the page is told of the other adapters and the simulator, as plain data that the daemon hands over.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "mapping/part.hpp"
#include "support/json/node.hpp"

namespace panelgate::web {

/// One of a point's widgets or buttons, by its place in the point's list. A built-in point has one widget.
struct Control {
  PointId point = 0;
  std::uint32_t index = 0;
};

struct Simulation {
  struct Panel {
    bool on = false;
    std::uint64_t beeps = 0;
  };
  /// From the panel's memory, and in its units.
  struct Held {
    Value value;
    bool written = false;  ///< False while it holds what it held at power-on.
  };
  std::function<Panel(PanelId)> panel;
  std::function<std::optional<Held>(Control widget)> held;
  std::function<std::optional<Error>(Control button)> press;
  std::function<std::optional<Error>(Control widget, const Value&)> enter;
  std::function<void(PanelId, bool on)> power;
};

/// None is called before the event loop runs, or during a reload.
struct Sources {
  std::function<Reports(Report::Kind)> reports;
  /// Whether every widget of the point has its value.
  std::function<bool(PointId)> is_shown;
  /// Whether one of them lacks it because it is on another page.
  std::function<bool(PointId)> waits_for_page = [](PointId) { return false; };
  /// A description of the commands that the panel takes.
  std::function<json::Node(PanelId)> commands;
  std::optional<Simulation> simulation;
};

}  // namespace panelgate::web
