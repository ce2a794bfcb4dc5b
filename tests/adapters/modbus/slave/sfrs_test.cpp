#include <set>

#include "master.hpp"

namespace panelgate::modbus::slave {
namespace {

using namespace std::chrono_literals;
using Sfrs = SlaveTest;

std::string word_hex(unsigned word) {
  return fmt::format("{:02X} {:02X}", word >> 8, word & 0xFF);
}

std::set<unsigned> addresses(std::initializer_list<std::pair<unsigned, unsigned>> ranges) {
  std::set<unsigned> all;
  for (auto [address, last] : ranges) {
    while (address <= last) all.insert(address++);
  }
  return all;
}

TEST_F(Sfrs, ExactlyThoseOfTheManualAndOurFourExist) {
  std::set<unsigned> readable;
  std::set<unsigned> writable;
  for (unsigned address = 0xF000; address <= 0xFFFF; ++address) {
    if (plc.ask("03 " + word_hex(address) + " 00 01") != "83 02") readable.insert(address);
    if (plc.ask("06 " + word_hex(address) + " 00 00") != "86 02") writable.insert(address);
  }
  EXPECT_EQ(readable, addresses({{0xF000, 0xF001},
                                 {0xF00A, 0xF00A},
                                 {0xF300, 0xF301},
                                 {0xF400, 0xF40E},
                                 {0xF410, 0xF417},
                                 {0xF420, 0xF428},
                                 {0xF500, 0xF503}}));
  EXPECT_EQ(writable, addresses({{0xF000, 0xF001},
                                 {0xF00A, 0xF00A},
                                 {0xF200, 0xF23F},
                                 {0xF400, 0xF400},
                                 {0xF402, 0xF40E},
                                 {0xF410, 0xF417},
                                 {0xF420, 0xF424}}));
}

TEST_F(Sfrs, TakeTheManualsRanges) {
  constexpr auto ranges = std::to_array<std::array<unsigned, 3>>({{0xF00A, 0, 9},
                                                                  {0xF400, 0, 999},
                                                                  {0xF402, 0, 7},
                                                                  {0xF403, 0, 63},
                                                                  {0xF404, 0, 63},
                                                                  {0xF405, 1, 0xFFFF},
                                                                  {0xF406, 0, 63},
                                                                  {0xF417, 0, 3},
                                                                  {0xF420, 1, 0xFFFF},
                                                                  {0xF421, 0, 999},
                                                                  {0xF422, 1, 22},
                                                                  {0xF423, 1, 11},
                                                                  {0xF424, 0, 1}});
  for (const auto& [address, lowest, highest] : ranges) {
    const auto write = "06 " + word_hex(address) + " ";
    plc.expect({{write + word_hex(lowest)}, {write + word_hex(highest)}});
    if (lowest > 0) plc.expect({{write + word_hex(lowest - 1), "86 03"}});
    if (highest < 0xFFFF) plc.expect({{write + word_hex(highest + 1), "86 03"}});
  }
  plc.expect({{"06 F4 10 00 02", "86 03"}});
}

TEST_F(Sfrs, ARequestMaySpanNeighboursAndIsRefusedWhole) {
  plc.expect({{"10 F4 22 00 02 04 00 05 00 06", "10 F4 22 00 02"},
              {"10 F4 22 00 02 04 00 07 00 00", "90 03"},
              {"10 F4 22 00 04 08 00 07 00 01 00 00 00 00", "90 02"},
              {"03 F4 22 00 02", "03 04 00 05 00 06"},
              {"03 F4 0E 00 03", "83 02"},
              {"10 F0 00 00 02 04 00 55 00 01", "90 03"},
              {"03 F0 00 00 02", "03 04 00 00 00 04"}});
}

TEST_F(Sfrs, AStagedValueIsReadOnlyOnceItsCommandHasRun) {
  plc.expect({{"06 F4 06 00 12"}, {"03 F4 06 00 01", "03 02 00 05"}});
  plc.expect({{"06 F0 00 00 79"}, {"03 F4 06 00 01", "03 02 00 12"}});
}

TEST_F(Sfrs, ThePageAndBacklightFollowOtherSides) {
  plant.write(id_of("page"), Number(9), Origin::panel);
  plant.write(id_of("backlight"), Number(50), Origin::mqtt);
  plc.expect({{"03 F4 00 00 01", "03 02 00 09"}, {"03 F4 03 00 01", "03 02 00 20"}});
}

TEST_F(Sfrs, EveryBacklightLevelReadsBackThoughThePanelTakesPerCent) {
  for (unsigned level = 0; level < 64; ++level) {
    plc.expect({{"06 F4 03 " + word_hex(level)}, {"06 F0 00 00 5F"}});
    plant.write(id_of("backlight"), std::get<Number>(commands.back().fields[0].second), Origin::modbus);
    plc.expect({{"03 F4 28 00 01", "03 02 " + word_hex(level)}});
  }
}

TEST_F(Sfrs, TouchesAndThePanelsConditionAreReported) {
  plc.expect({{"03 F4 27 00 01", "03 02 FF FF"}, {"03 F5 00 00 01", "03 02 00 00"}});
  plant.panel_gauges(0) = {true, 3, 0, 0x10002, 0x17E, 0x154, true, 10};
  plc.expect({{"03 F3 00 00 02", "03 04 01 7E 01 54"},
              {"03 F4 26 00 02", "03 04 00 01 00 0A"},
              {"03 F5 00 00 04", "03 08 00 01 00 03 00 02 00 00"}});
}

TEST_F(Sfrs, ATimerCountsSecondsUntilItIsStopped) {
  plc.expect({{"06 F0 01 00 01"}, {"06 F4 10 00 03"}});
  for (int scan = 0; scan < 198; ++scan) {
    pass(500ms);
    plc.expect({{"06 F4 10 00 03"}});
  }
  plc.expect({{"03 7F F0 00 02", "03 04 00 63 00 00"}, {"06 F4 10 00 00"}});
  pass(5s);
  plc.expect({{"03 7F F0 00 02", "03 04 00 63 00 00"}});
}

TEST_F(Sfrs, TimersStopAtZeroAndAtTheHighestCount) {
  plc.expect({{"06 F0 01 00 01"},
              {"10 7F FC 00 04 08 00 03 00 00 FF FD 7F FF", "10 7F FC 00 04"},
              {"10 F4 16 00 02 04 00 01 00 03", "10 F4 16 00 02"}});
  pass(1s);
  plc.expect({{"03 7F FC 00 04", "03 08 00 02 00 00 FF FE 7F FF"}});
  pass(1h);
  plc.expect({{"03 7F FC 00 04", "03 08 00 00 00 00 FF FF 7F FF"}});
}

TEST_F(Sfrs, APointOnACounterFollowsItUnaskedInItsOwnOrder) {
  plc.expect({{"10 F4 11 00 02 04 00 03 00 03", "10 F4 11 00 02"}});
  pass(2s);
  EXPECT_EQ(value_of("uptime"), "2");
  EXPECT_EQ(value_of("cycle"), "2");
}

TEST_F(Sfrs, TheIdlePageIsShownOnceAfterTheLastTouch) {
  plc.expect({{"06 F4 20 00 05"}, {"06 F4 21 00 03"}});
  pass(4s);
  plant.report({.type = "touch"});
  pass(4s);
  EXPECT_TRUE(commands.empty());
  pass(1s);
  pass(1min);
  ASSERT_EQ(commands.size(), 1);
  EXPECT_EQ(commands[0].fields, (Fields{{"page", Number(3)}}));
}

}  // namespace
}  // namespace panelgate::modbus::slave
