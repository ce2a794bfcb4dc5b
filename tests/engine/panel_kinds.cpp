#include "tests/engine/panel_kinds.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace panelgate::test {

std::string PanelKind::at(unsigned offset) const {
  return fmt::format("{}: {}", address_key, first_address + offset);
}

std::string PanelKind::map(const std::string& points, const std::string& more_keys,
                           const std::string& bus_keys) const {
  return fmt::format(
      "version: 1\n"
      "buses:\n"
      "  line: {{device: /dev/ttyUSB0, {}}}\n"
      "panels:\n"
      "  a: {{bus: line, {}, {}points: {{\n{}    }}}}\n",
      bus_keys, keys, more_keys.empty() ? "" : more_keys + ", ", points);
}

std::string PanelKind::usual_points() const {
  return fmt::format(
      "    level: {{type: i16, widget: {{{}}}}},\n"
      "    flow: {{widget: {{{}}}}},\n"
      "    setpoint: {{min: 20, max: 90, widget: {{{}, input: true}}}},\n"
      "    trim: {{widget: {{{}, input: true}}}},\n"
      "    start: {{button: {{{}, mode: count}}}},\n"
      "    note: {{type: text, length: 12, widget: {{{}}}}},\n",
      at(0), at(1), at(4), at(5), at(6), at(16));
}

std::span<const PanelKind> panel_kinds() {
  static const std::vector<PanelKind> kinds{
      {"xfd", "protocol: xfd", "id", 1},
      {"xfd_crc", "protocol: xfd, address: 1, crc: true", "id", 1, true},
      {"sfd", "protocol: sfd, address: 7", "id", 1},
      {"dgus", "protocol: dgus", "vp", 0x10},
      {"dgus_crc", "protocol: dgus, header: 0xA55A, crc: true", "vp", 0x10, true},
      {"dgus2", "protocol: dgus2", "vp", 0x5000},
      {"dgus2_silent", "protocol: dgus2, ack: false", "vp", 0x5000},
      {"dgus2_crc", "protocol: dgus2, crc: true", "vp", 0x5000, true},
      {"freeport", "protocol: freeport", "lw", 100},
  };
  return kinds;
}

const PanelKind& panel_kind(std::string_view name) {
  return *std::ranges::find(panel_kinds(), name, &PanelKind::name);
}

void fill_usual_points(Rig& rig) {
  rig.write("level", Number(-235));
  rig.write("flow", Number(12));
  rig.write("setpoint", Number(60));
  rig.write("trim", Number(5));
  rig.write("note", "Running");
  rig.wait(std::chrono::seconds(4));
}

}  // namespace panelgate::test
