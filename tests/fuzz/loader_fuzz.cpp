// Any bytes as a map: loading, the buses' checks and the report must cope, and every index must be valid.
#include <cstdint>
#include <cstdlib>

#include "adapters/panels/protocols.hpp"
#include "engine/bus/bus_check.hpp"
#include "mapping/loader/loader.hpp"
#include "mapping/loader/report.hpp"
#include "mapping/text.hpp"

namespace panelgate {
namespace {

void insist(bool condition) {
  if (!condition) std::abort();
}

void check_indexes(const Map& map) {
  for (const auto& panel : map.panels)
    insist(panel.bus < map.buses.size() && panel.end_point <= map.points.size());
  for (const auto& point : map.points) {
    insist(point.panel < map.panels.size() &&
           (point.poll() == nullptr || point.poll()->device < map.devices.size()));
    for (const auto& widget : point.widgets) insist(widget.panel < map.panels.size());
    for (const auto& button : point.buttons) insist(button.panel < map.panels.size());
  }
}

void load_any(std::string_view text) {
  static const auto vocabularies = panels::vocabularies();
  const auto environment = [](const std::string& name) {
    return name == "SET" ? std::optional<std::string>("1") : std::nullopt;
  };
  // Skipping secrets keeps the input from naming files to read.
  auto loaded = loader::load(text, vocabularies, {"/nonexistent", environment, loader::Secrets::skip});
  check_indexes(loaded.map);
  for (auto& diagnostic : bus::check_buses(loaded.map).diagnostics)
    loaded.diagnostics.push_back(std::move(diagnostic));
  insist(loaded.has_errors() || !loaded.map.panels.empty());
  insist(is_utf8(loader::report("map.yaml", text, loaded)));
}

}  // namespace
}  // namespace panelgate

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  panelgate::load_any({reinterpret_cast<const char*>(data), size});
  return 0;
}
