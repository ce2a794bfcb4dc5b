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
      "  a: {{bus: line, {}, {}points: {{\n{}    }}}}\n"
      "#! quirks a {}\n{}",
      bus_keys, keys, more_keys.empty() ? "" : more_keys + ", ", points, quirks,
      has_quirk("start_value") ? "#! power a cycle silently\n" : "");
}

std::string PanelKind::marker() const {
  return fmt::format("marker: {{{}}}", latches() ? at(60) : "ivar: 31");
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

std::span<const PanelKind> panel_kinds_with_quirks() {
  static const auto kinds = [] {
    std::vector<PanelKind> all(panel_kinds().begin(), panel_kinds().end());
    const auto add = [&all](std::string_view base, std::string_view name, std::string quirks) {
      auto kind = *std::ranges::find(panel_kinds(), base, &PanelKind::name);
      kind.name += fmt::format("_{}", name);
      kind.quirks = std::move(quirks);
      all.push_back(std::move(kind));
    };
    add("sfd", "tick", "serve_every=30ms");
    add("xfd_crc", "silence", "buffer=256 serve_after=5ms");
    add("xfd_crc", "rebuild", "rebuild=on");
    add("xfd", "blank", "other_pages=blank");
    add("xfd_crc", "failed", "other_pages=failed");
    add("xfd_crc", "unanswered", "other_pages=silent");
    add("xfd", "typing", "typing=300ms");
    add("xfd_crc", "clamp", "clamp=100");
    add("xfd", "dim", "dim_reading=on");
    add("xfd_crc", "program", "program=700ms");
    add("xfd", "start", "start_value=25");
    add("xfd_crc", "slow_pages", "page_load=300ms");
    add("xfd_crc", "mix",
        "rebuild=on other_pages=blank start_value=25 clamp=100 dim_reading=on typing=300ms");
    add("sfd", "mix", "serve_every=30ms rebuild=on other_pages=silent page_load=100ms program=700ms");
    add("dgus", "stopped", "stopped_run_time=on");
    add("dgus_crc", "mix", "stopped_run_time=on serve_every=80ms start_value=25 program=700ms");
    add("dgus2_silent", "silence", "buffer=256 serve_after=5ms");
    add("dgus2", "program", "program=700ms");
    add("dgus2_crc", "start", "start_value=25");
    add("dgus2_crc", "mix",
        "buffer=256 serve_every=20ms cycle=20ms page_load=600ms start_value=25 program=700ms");
    add("freeport", "short", "short_replies=on");
    add("freeport", "mix", "short_replies=on start_value=25 program=3s");
    return all;
  }();
  return kinds;
}

const PanelKind& panel_kind(std::string_view name) {
  return *std::ranges::find(panel_kinds_with_quirks(), name, &PanelKind::name);
}

void fill_usual_points(Rig& rig) {
  rig.write("level", Number(rig.site.panel(0).quirks().clamp > 0 ? 35 : -235));
  rig.write("flow", Number(12));
  rig.write("setpoint", Number(60));
  rig.write("trim", Number(5));
  rig.write("note", "Running");
  rig.wait(std::chrono::seconds(4));
}

}  // namespace panelgate::test
