#include "daemon/cli/describe/point_row.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapters/mqtt/topics.hpp"
#include "mapping/loader/keys.hpp"
#include "mapping/loader/register_pages.hpp"

namespace panelgate::daemon {
namespace {

/// The map's own word for a value of an enum.
template <typename Enum>
std::string_view word_in(const loader::Section& section, std::string_view key, Enum value) {
  return std::ranges::find(section.keys, key, &loader::Key::name)->words[static_cast<std::size_t>(value)];
}

/// Five digits while they suffice, as most PLCs show it, and six beyond.
std::string plc_number(ModbusAddress address) {
  const int counted = address.address + 1;
  return fmt::format("{}{:0{}}", address.page == RegisterPage::coil ? 0 : 4, counted,
                     counted <= 9999 ? 4 : 5);
}

bool keeps_writes(const PointConfig& point) {
  return point.traits().access == SourceTraits::Access::read_write;
}

std::string_view access_of(const Map& map, const PointConfig& point) {
  const bool served = !map.modbus_tcp.empty() || !map.modbus_rtu.empty();
  const bool all_read_only = std::ranges::all_of(map.modbus_tcp, &ModbusTcpConfig::read_only) &&
                             std::ranges::all_of(map.modbus_rtu, &ModbusRtuConfig::read_only);
  return keeps_writes(point) && !(point.modbus && served && all_read_only) ? "rw" : "r";
}

std::string poll_of(const Map& map, const PollConfig& poll) {
  constexpr auto tables = std::to_array<std::string_view>({"holding", "input", "coil", "discrete"});
  return fmt::format("{} {} {}{}", map.devices[poll.device].name,
                     tables[static_cast<std::size_t>(poll.table)], poll.address,
                     poll.bit ? fmt::format(" bit {}", *poll.bit) : "");
}

/// "hall: vp=0x5000 ", with the keys in an order that does not depend on the file's.
std::string place_of(const Map& map, const PointConfig& point, PanelId panel, const Options& options) {
  std::string place = panel == point.panel ? "" : map.panels[panel].name + ": ";
  auto settings = options.settings;
  std::ranges::sort(settings);
  for (const auto& [key, setting] : settings) {
    if (const auto* whole = std::get_if<std::int64_t>(&setting)) {
      // Panels' design tools show these two in hex.
      place += key == "vp" || key == "sp" ? fmt::format("{}=0x{:04X} ", key, *whole)
                                          : fmt::format("{}={} ", key, *whole);
    } else if (const auto* flag = std::get_if<bool>(&setting)) {
      place += fmt::format("{}={} ", key, *flag);
    } else {
      place += fmt::format("{}={} ", key, std::get<std::string_view>(setting));
    }
  }
  return place;
}

json::Node widgets_of(const Map& map, const PointConfig& point) {
  auto widgets = json::array();
  for (const auto& widget : point.widgets) {
    widgets.push(json::string(place_of(map, point, widget.panel, widget.options) + widget.property +
                              (widget.input ? " input" : "")));
  }
  for (const auto& button : point.buttons) {
    widgets.push(json::string(fmt::format("{}{} button", place_of(map, point, button.panel, button.options),
                                          word_in(loader::sections::button, "mode", button.mode))));
  }
  return widgets;
}

json::Node text_or_null(std::string_view text) {
  return text.empty() ? json::Node() : json::string(text);
}

template <typename T>
json::Node number_or_null(const std::optional<T>& number) {
  return number ? json::number(*number) : json::Node();
}

}  // namespace

json::Node point_row(const Map& map, PointId point) {
  auto row = json::object();
  for (const auto column : listing_columns) row.add(column, {});
  const auto set = [&](std::string_view column, json::Node cell) {
    cell.key = column;
    *std::ranges::find(row.children, column, &json::Node::key) = std::move(cell);
  };

  const PointConfig& config = map.points[point];
  set("panel", json::string(map.panels[config.panel].name));
  set("point", json::string(config.name));
  set("type", json::string(name_of(config.type)));
  if (config.count > 0) set("count", json::number(config.count));
  if (config.length > 0) set("length", json::number(config.length));
  if (config.modbus) {
    set("unit", number_or_null(map.panels[config.panel].unit));
    set("page", json::string(loader::word_for(config.modbus->page)));
    set("address", json::number(config.modbus->address));
    set("plc", json::string(plc_number(*config.modbus)));
    set("registers", json::number(config.register_count()));
    set("bit", number_or_null(config.bit));
    if (config.type != Type::boolean)
      set("order", json::string(word_in(loader::sections::point, "order", config.order)));
  }
  if (config.type != Type::text && config.type != Type::boolean) {
    set("scale", json::number(config.scaling.scale));
    set("offset", json::number(config.scaling.offset));
  }
  set("units", text_or_null(config.units));
  set("min", number_or_null(config.min));
  set("max", number_or_null(config.max));
  set("access", json::string(access_of(map, config)));
  if (map.mqtt) {
    set("topic", json::string(mqtt::state_topic(map, point)));
    if (keeps_writes(config)) set("set_topic", json::string(mqtt::state_topic(map, point) + "/set"));
  }
  if (const auto* from = config.subscription()) {
    set("subscribe",
        json::string(from->json.empty() ? from->topic : fmt::format("{} ({})", from->topic, from->json)));
  }
  set("publish", text_or_null(config.publish.topic));
  if (const auto* poll = config.poll()) set("poll", json::string(poll_of(map, *poll)));
  set("widgets", widgets_of(map, config));
  return row;
}

}  // namespace panelgate::daemon
