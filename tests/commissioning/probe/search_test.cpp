#include "commissioning/probe/search.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "adapters/panels/protocols.hpp"
#include "commissioning/probe/report.hpp"
#include "engine/bus/bus_check.hpp"
#include "mapping/loader/loader.hpp"
#include "tests/commissioning/probe/simulated_line.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;
using Panels = std::vector<std::string>;

/// The found panels' keys, read back from the printed map, which must pass every check.
Panels printed_panels(const probe::Findings& findings, std::uint32_t baud) {
  if (findings.panels.empty()) return {};
  const std::string yaml = probe::write_map(findings, {}, {.device = "/dev/odd: #name"});
  const auto loaded = loader::load(yaml, panels::vocabularies());
  EXPECT_TRUE(loaded.diagnostics.empty()) << yaml;
  for (const auto& diagnostic : bus::check_buses(loaded.map).diagnostics)
    EXPECT_EQ(diagnostic.severity, Diagnostic::Severity::warning) << diagnostic.message;
  EXPECT_EQ(loaded.map.buses.at(0).serial,
            (SerialConfig{.device = "/dev/odd: #name", .baud = baud, .echo = findings.echo}));
  Panels printed;
  for (const PanelConfig& panel : loaded.map.panels) {
    std::string keys = "protocol: " + panel.protocol;
    if (const auto header = panel.options.integer("header")) keys += fmt::format(", header: 0x{:X}", *header);
    if (const auto address = panel.options.integer("address")) keys += fmt::format(", address: {}", *address);
    printed.push_back(keys + (panel.options.flag("crc").value_or(false) ? ", crc: true" : ""));
  }
  std::ranges::sort(printed);
  return printed;
}

const std::vector<std::pair<std::string, std::uint32_t>> factory_panels{
    {"protocol: dgus, header: 0x5AA5", 115200},
    {"protocol: dgus2", 115200},
    {"protocol: xfd", 115200},
    {"protocol: freeport", 9600}};

TEST(Search, AFactoryPanelIsFoundAndItsMapPrintedWithinFiveSeconds) {
  for (const auto& [keys, baud] : factory_panels) {
    SimulatedLine line({keys}, baud);
    TimePoint found_at = never;
    const auto findings =
        probe::search(line, {}, {.found = [&](const probe::Found&) { found_at = line.now(); }});
    EXPECT_EQ(printed_panels(findings, baud), Panels{keys});
    EXPECT_FALSE(findings.echo);
    EXPECT_LT(found_at, TimePoint(1s)) << keys;
    EXPECT_LT(line.now(), TimePoint(4s)) << keys;
  }
}

TEST(Search, FindsEveryKindAtOtherRatesAndSettingsThroughAnEchoingAdapterToo) {
  const std::vector<std::pair<Panels, std::uint32_t>> cases{
      {{"protocol: dgus, header: 0xA55A, crc: true"}, 1200},
      {{"protocol: dgus, header: 0x5AA5, crc: true"}, 691200},
      {{"protocol: dgus2, crc: true"}, 250000},
      {{"protocol: xfd, crc: true"}, 4800},
      {{"protocol: xfd, address: 8"}, 38400},
      {{"protocol: freeport"}, 19200},
      {{"protocol: dgus, header: 0x5AA5", "protocol: dgus, header: 0xA55A, crc: true",
        "protocol: xfd, address: 1, crc: true", "protocol: xfd, address: 5"},
       9600},
      {{"protocol: dgus, header: 0xA55A", "protocol: xfd"}, 115200},
  };
  for (const auto& [panels, baud] : cases) {
    for (const bool echo : {false, true}) {
      SimulatedLine line(panels, baud);
      line.wire.set_faults({.late_frame = 0.5, .split_frame = 0.5, .echo = echo});
      const auto findings = probe::search(line, {});
      EXPECT_EQ(printed_panels(findings, baud), panels);
      EXPECT_EQ(findings.echo, echo) << panels[0];
    }
  }
}

TEST(Search, OptionsWidenAndNarrowIt) {
  const Panels panels{"protocol: dgus, header: 0x1234", "protocol: sfd, address: 300"};
  SimulatedLine line(panels, 500000);
  EXPECT_TRUE(probe::search(line, {.bauds = {500000}}).panels.empty());
  const auto findings = probe::search(line, {{"sfd", "dgus"}, {500000}, {0x1234}, {300}});
  EXPECT_EQ(printed_panels(findings, 500000), panels);
}

TEST(Search, TheMapGivesEachPanelsVersion) {
  SimulatedLine line({"protocol: xfd"}, 115200);
  const std::string yaml = probe::write_map(probe::search(line, {}), {}, {});
  EXPECT_NE(yaml.find("panel1:  # version \"FWxx_SHMI_ST_01_V01\"\n"), std::string::npos) << yaml;
}

TEST(Search, ADgus1PanelIsNotTakenForDgus2WhateverItsVariablesHold) {
  for (const std::uint16_t contents :
       {std::uint16_t{0x0019}, std::uint16_t{0x4021}, std::uint16_t{0x5A40}, std::uint16_t{0xFFFF}}) {
    SimulatedLine line({"protocol: dgus"}, 115200);
    line.wire.power_cycle(0, line.now(), {.contents = contents});
    EXPECT_EQ(printed_panels(probe::search(line, {}), 115200), Panels{"protocol: dgus, header: 0x5AA5"})
        << contents;
  }
}

TEST(Search, APanelThatIsStillStartingGetsASecondChance) {
  for (const auto& [keys, baud] : factory_panels) {
    SimulatedLine line({keys}, baud);
    line.wire.power_cycle(0, line.now(), {.time = 700ms});
    EXPECT_EQ(printed_panels(probe::search(line, {}), baud), Panels{keys});
  }
}

TEST(Search, OnADamagedWireItFindsTheRightPanelOrNone) {
  std::size_t found = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const auto& [keys, baud] = factory_panels[seed % factory_panels.size()];
    SimulatedLine line({keys}, baud, seed);
    line.wire.set_faults({.lost_byte = 0.005, .corrupted_byte = 0.005});
    const Panels printed = printed_panels(probe::search(line, {.bauds = {baud}}), baud);
    found += printed.size();
    EXPECT_TRUE(printed.empty() || printed == Panels{keys}) << "seed " << seed;
  }
  EXPECT_GT(found, 54U);
}

TEST(Search, WithNoAnswerTheAdviceStartsWithWhatWasNoticed) {
  const std::vector<std::pair<std::function<void(SimulatedLine&)>, std::string>> cases{
      {[](SimulatedLine&) {}, "- Power"},
      {[](SimulatedLine& line) { line.wire.set_faults({.echo = true}); }, "- The adapter echoes"},
      {[](SimulatedLine& line) { line.noise = hex("EE 5A A5"); },
       "- Bytes that were no answer came at 115200, 230400 baud"},
      {[](SimulatedLine& line) { line.highest_baud = 115200; }, "- The adapter cannot run at 230400 baud"},
  };
  for (const auto& [spoil, first_advice] : cases) {
    SimulatedLine line({"protocol: xfd"}, 9600);
    spoil(line);
    const probe::Scope scope{.bauds = {115200, 230400}, .addresses = {1}};
    const auto findings = probe::search(line, scope);
    EXPECT_TRUE(findings.panels.empty());
    const std::string advice = probe::write_advice(findings, scope);
    EXPECT_TRUE(advice.starts_with("No panel answered. What to check:\n" + first_advice)) << advice;
  }
}

TEST(Search, EndsAsSoonAsThePortIsLost) {
  SimulatedLine line({"protocol: xfd"}, 1200);
  line.unplugged_at = TimePoint(2s);
  EXPECT_EQ(probe::search(line, {}).failure.value_or(Error{}).message, "unplugged");
  EXPECT_LT(line.now(), TimePoint(3s));
}

TEST(SearchOrder, ListsTakeNumbersAndRanges) {
  EXPECT_EQ(probe::format_list(*probe::parse_list("9, 1-3,0x10,2"), false), "9,1-3,16");
  for (const auto* bad : {"", "1,", "3-1", "65536", "1-2-3", "-1", "1.5", "five"})
    EXPECT_FALSE(probe::parse_list(bad)) << bad;
}

TEST(Search, AnXfdQuestionIsRepeatedWhereAFreePortQueryMayHaveOpenedAFrame) {
  SimulatedLine line({"protocol: xfd, address: 200"}, 115200);
  probe::search(line, {});
  std::size_t repeats = 0;
  const auto is_xfd = [](const Bytes& frame) { return to_hex(frame).ends_with("FF FC FF FF"); };
  for (std::size_t at = 1; at + 1 < line.sent.size(); ++at) {
    if (!is_xfd(line.sent[at]) || is_xfd(line.sent[at - 1])) continue;
    EXPECT_EQ(line.sent[at + 1], line.sent[at]) << at;
    ++repeats;
  }
  EXPECT_GT(repeats, 10U);
}

}  // namespace
}  // namespace panelgate::test
