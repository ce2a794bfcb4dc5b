// What the page is told of the other adapters and the simulator, as plain data that the daemon hands over.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mapping/point_config.hpp"
#include "mapping/result.hpp"
#include "support/json/node.hpp"

namespace panelgate::web {

/// A total since the part started. Its name and help have static storage.
struct Count {
  std::string_view name;
  std::string_view help;
  Number value;
};

/// How a panel, bus, device, listener, client or broker is doing.
struct Part {
  enum class Health : std::uint8_t { up, waiting, down };
  std::string name;
  Health health = Health::up;
  std::string_view state;  ///< The health in this kind's words, such as "offline".
  std::string detail;      ///< What or where it is.
  std::string last_error;
  std::vector<Count> counts;
  Duration busy{};  ///< Of a bus: how long its wire has been in use.
};

struct HostParts {
  std::vector<Part> devices;
  std::vector<Part> listeners;  ///< TCP listeners and RTU ports.
  std::vector<Part> clients;
  std::vector<Part> brokers;  ///< None or one.
};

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
  std::function<Part(PanelId)> panel;
  std::function<Part(std::uint32_t bus)> bus;
  std::function<HostParts()> hosts;
  /// Whether every widget of the point has its value.
  std::function<bool(PointId)> is_shown;
  /// A description of the commands that the panel takes.
  std::function<json::Node(PanelId)> commands;
  std::optional<Simulation> simulation;
};

}  // namespace panelgate::web
