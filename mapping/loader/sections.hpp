// The readers of a map's sections.
#pragma once

#include <vector>

#include "mapping/loader/outline.hpp"

namespace panelgate::loader {

void read_modbus(Reader& reader, Item item, Map& map);
MqttConfig read_mqtt(Reader& reader, Item item);
WebConfig read_web(Reader& reader, Item item);
/// Returns each device's byte order, which its points inherit.
std::vector<Order> read_devices(Reader& reader, Item item, Map& map);
void read_buses(Reader& reader, Item item, Map& map);

/// The secret at `key`, or in the file at `file_key`. An empty one is refused: it would lock nothing.
std::optional<std::string> read_secret(const Entry& entry, std::string_view key, std::string_view file_key);

/// The map's buses and devices have been read, and `outline` has their names.
void read_panels(Reader& reader, Item item, Outline& outline, Map& map);

PointConfig read_point(Reader& reader, Item item, const Outline& outline, PanelId panel);

/// Takes `scale` and `offset`, of a point or a widget.
void read_scaling(const Entry& entry, Scaling& scaling);
/// The keys of `labels` or `steps`, in ascending order, each with its item. Bad and repeated ones are
/// reported.
std::vector<std::pair<Number, Item>> read_numbered(Reader& reader, Item table, std::string_view name);

/// Unless the point is `shaped`, its type or size was refused, and nothing is held against those.
void read_point_links(Reader& reader, const Entry& entry, const Outline& outline, bool shaped,
                      PointConfig& point);

/// One with an error is left out, as all are unless the point is `shaped`: its type and size are known.
void read_widgets(Reader& reader, const Entry& point_entry, const Outline& outline, bool shaped,
                  PointConfig& point);

}  // namespace panelgate::loader
