#include "mapping/loader/loader.hpp"

#include <algorithm>
#include <cstdlib>

#include "mapping/loader/clashes.hpp"
#include "mapping/loader/sections.hpp"
#include "mapping/loader/yaml.hpp"

namespace panelgate::loader {
namespace {

std::string usual_state_dir(const Settings& settings) {
  const auto variable = [&](const std::string& name) { return settings.environment(name).value_or(""); };
  // systemd joins several with colons.
  if (const auto given = variable("STATE_DIRECTORY"); !given.empty()) return given.substr(0, given.find(':'));
  if (const auto state = variable("XDG_STATE_HOME"); state.starts_with('/')) return state + "/panelgate";
  if (const auto home = variable("HOME"); !home.empty()) return home + "/.local/state/panelgate";
  return "/var/lib/panelgate";
}

void read_map(Reader& reader, Map& map) {
  const Entry top(reader, reader.tree.root(), sections::map);
  map.state_dir = usual_state_dir(reader.settings);
  top.take("state_dir", map.state_dir);
  top.take("log", map.log);
  if (const auto* item = top.get<Item>("modbus")) read_modbus(reader, *item, map);
  if (const auto* item = top.get<Item>("mqtt")) map.mqtt = read_mqtt(reader, *item);
  if (const auto* item = top.get<Item>("web")) map.web = read_web(reader, *item);

  Outline outline;
  if (const auto* item = top.get<Item>("devices")) {
    outline.device_orders = read_devices(reader, *item, map);
    for (const auto& device : map.devices) outline.device_names.add(device.name);
  }
  // Reading panels may add buses, and so move these.
  std::vector<std::string> bus_names;
  if (const auto* item = top.get<Item>("buses")) read_buses(reader, *item, map);
  bus_names.reserve(map.buses.size());
  for (const auto& bus : map.buses) outline.bus_names.add(bus_names.emplace_back(bus.name));

  if (const auto* item = top.get<Item>("panels")) {
    if (reader.tree.items(item->value).empty())
      top.error("panels", "`panels` is empty; a map needs at least one");
    read_panels(reader, *item, outline, map);
  }
}

}  // namespace

std::optional<std::string> process_environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
}

bool Loaded::has_errors() const {
  return std::ranges::count(diagnostics, Diagnostic::Severity::error, &Diagnostic::severity) > 0;
}

Loaded load(std::string_view text, std::span<const Vocabulary> vocabularies, const Settings& settings) {
  Loaded loaded;
  Findings findings;
  if (const auto tree = parse_yaml(text, findings)) {
    Reader reader(*tree, vocabularies, settings, findings);
    read_map(reader, loaded.map);
    loaded.secrets = std::move(reader.secrets);
  }
  find_clashes(loaded.map, findings);
  loaded.diagnostics = findings.take();
  return loaded;
}

}  // namespace panelgate::loader
