#include <gtest/gtest.h>

#include "tests/commissioning/import/project_builder.hpp"

namespace panelgate::test {
namespace {

struct MapCase {
  std::vector<Bytes> displays;
  std::vector<Bytes> touches;
  std::vector<std::string> expected;  ///< Pieces of the map.
  dgus_project::Generation generation = dgus_project::Generation::dgus2;
};

void expect_maps(const std::vector<MapCase>& cases) {
  for (const MapCase& one : cases) {
    ProjectBuilder project;
    for (const Bytes& record : one.displays) project.show(record);
    for (const Bytes& record : one.touches) project.touch(record);
    const Imported imported = import_files(project.files(one.generation));
    EXPECT_EQ(imported.findings, "") << imported.yaml;
    for (const auto& piece : one.expected)
      EXPECT_NE(imported.yaml.find(piece), std::string::npos) << piece << "\n" << imported.yaml;
  }
}

/// `format` is its decimals and its type's code.
Bytes number_at(std::uint16_t vp, const std::string& format) {
  return display_record(0x10, vp, {{0x12, format}});
}

Bytes text_at(std::uint16_t vp, const std::string& length, const std::string& encoding = "02") {
  return display_record(0x11, vp, {{0x16, length}, {0x1C, encoding}});
}

Bytes key_at(std::uint16_t vp, const std::string& mode_and_code) {
  return touch_record(0x05, vp, {{0x13, mode_and_code}});
}

TEST(ImportedMap, NumbersKeepTheirTypeDecimalsAndUnits) {
  expect_maps({
      {{number_at(0x10A0, "01 00 02 B0 43")},
       {},
       {"vp_10a0: {type: i16, scale: 0.1, units: \"°C\", modbus: 0, widget: {vp: 0x10A0}}"}},
      {{number_at(0x1000, "00 05 02 A1 E6")}, {}, {"{type: u16, units: \"℃\", modbus"}},
      {{number_at(0x1000, "00 05 05 24 7B 41 7D 22")}, {}, {R"(units: "$${A}\"")"}},
      {{number_at(0x1000, "03 01"), number_at(0x1002, "00 06"), number_at(0x1004, "00 04")},
       {},
       {"{type: i32, scale: 0.001, modbus: 0,", "{type: u32, modbus: 2,", "{type: i64, modbus: 4,"}},
      {{number_at(0x1000, "02 07"), number_at(0x1002, "02 08")},
       {},
       {"{type: f32, modbus: 0,", "{type: f64, modbus: 2,"}},
      {{number_at(0x1000, "00 02"), number_at(0x1001, "00 03")},
       {},
       {"0x1000, byte: high}", "0x1001, byte: low}"}},
      {{display_record(0x03, 0x1000, {{0x11, "02 01"}})},
       {},
       {"# word art (i32, 2 decimals) on page 0", "{type: i32, scale: 0.01,"}},
      {{display_record(0x06, 0x1000, {{0x0A, "00 08"}})},
       {},
       {"{type: bool, modbus: 0, widget: {vp: 0x1000, bit: 3}}"}},
      {{display_record(0x13, 0x1000, {{0x0E, "85"}})}, {}, {"{type: u16, count: 3,"}},
      {{display_record(0x02, 0x1000, {{0x08, "FF F6 00 64"}})},
       {},
       {"(raw -10 to 100)", "{type: i16, modbus: 0,"}},
  });
}

TEST(ImportedMap, TextKeepsItsLengthAndEncoding) {
  expect_maps({
      {{text_at(0x1000, "00 15", "83")},
       {},
       {"{type: text, length: 21, modbus: 0, widget: {vp: 0x1000, length: 21, encoding: big5}}"}},
      {{text_at(0x1000, "00 08", "40"), text_at(0x1010, "00 08", "04")},
       {},
       {"encoding: cp1252", "encoding: shift-jis"}},
      {{display_record(0x16, 0x1000, {{0x18, "00 14"}})}, {}, {"length: 20, encoding: utf-16be"}},
      {{display_record(0x14, 0x1000, {{0x1A, "01"}})},
       {},
       {"{vp: 0x1000, scroll: true, length: 128, encoding: gb2312}", "128 is assumed"}},
      {{display_record(0x25, 0x1000)}, {}, {"# QR code on page 0", "{type: text, length: 128,"}},
      {{text_at(0x1000, "00 08"), number_at(0x2000, "00 00")},
       {},
       {"length: 8, modbus: 1,", "{type: i16, modbus: 0,"}},
  });
}

TEST(ImportedMap, TouchControlsMakeInputsWithTheRangeThatTheyAllow) {
  const Bytes keypad = touch_record(0x00, 0x1000, {{0x13, "00 03 01"}, {0x31, "FF FF FF FF FB 00 00 03 E8"}});
  const Bytes step = touch_record(0x02, 0x1000, {{0x0E, "FD"}, {0x18, "00 0A 07 D0"}});
  expect_maps({
      {{},
       {keypad},
       {"{type: i16, scale: 0.1, min: -0.5, max: 100.0, modbus: 0, widget: {vp: 0x1000, input: true}}"}},
      {{}, {keypad, step}, {"min: -0.5, max: 200.0"}},
      {{}, {step, touch_record(0x00, 0x1000)}, {"{type: i16, modbus: 0,"}},
      {{},
       {touch_record(0x03, 0x1000, {{0x13, "21"}, {0x1C, "00 64 00 00"}})},
       {"min: 0, max: 100, modbus: 0, widget: {vp: 0x1000, byte: low, input: true}"}},
      {{}, {touch_record(0x00, 0x1000, {{0x13, "05"}})}, {"{type: f32, modbus: 0,"}},
      {{},
       {touch_record(0x00, 0x1000, {{0x31, "FF 00 00 00 00 00 00 EA 60"}})},
       {"{type: u16, min: 0, max: 60000,"}},
      {{},
       {touch_record(0x0D, 0x1000, {{0x13, "0F"}})},
       {"{type: bool, modbus: 0, widget: {vp: 0x1000, bit: 15, input: true}}"}},
      {{text_at(0x1000, "00 04", "01")},
       {touch_record(0x06, 0x1000, {{0x13, "05"}})},
       {"length: 10, encoding: gb2312, input: true"}},
      {{number_at(0x0FFF, "00 01")},
       {step},
       {"at VP 0x1000", "{type: i32, min: 10, max: 2000, modbus: 0, widget: {vp: 0x0FFF, input: true}}"},
       dgus_project::Generation::dgus},
  });
}

TEST(ImportedMap, KeysAreButtonsUnlessTheirVariableIsAValue) {
  const Bytes menu = touch_record(0x01, 0x1000, {{0x14, "00 00 00 00 00 00 00 40 00 40"}});
  expect_maps({
      {{},
       {key_at(0x1000, "00 00 01"), key_at(0x1000, "00 00 21"), key_at(0x1000, "00 00 01")},
       {"key_1000_0001: {type: bool, modbus: \"coil:0\", button: {vp: 0x1000, code: 0x0001}}",
        "key_1000_0021: {type: bool, modbus: \"coil:1\""}},
      {{}, {key_at(0x1000, "01 00 02"), key_at(0x1000, "13 00 01")}, {"code: 0x0200}", "code: 0x0008}"}},
      {{},
       {key_at(0x1000, "00 00 00")},
       {"#   VP 0x1000: key (code 0x0000) on page 0: code 0 is seen only in uploads"}},
      {{}, {key_at(0x1000, "12 00 01"), key_at(0x1000, "12 00 00")}, {"{vp: 0x1000, bit: 2, input: true}"}},
      {{display_record(0x00, 0x1000)},
       {key_at(0x1000, "00 00 02")},
       {"# key (code 0x0002) on page 0", "{vp: 0x1000, input: true}"}},
      {{},
       {menu, plain_area(0x0007), plain_area(0x00FF),
        plain_area(0x0009, {{0x02, "00 50 00 50 00 60 00 60"}})},
       {"code: 0x0007}}\n\n# Left out:"}},
      {{}, {menu}, {"{vp: 0x1000, input: true}"}},
  });
}

TEST(ImportedMap, ControlsThatDisagreeOrOverlapStillGiveAValidMap) {
  expect_maps({
      {{number_at(0x1000, "00 01"), number_at(0x1000, "00 00"), number_at(0x1000, "00 06")},
       {},
       {"{type: i32,",
        "#   VP 0x1000: data variable (i16) on page 0: a point has one type, and other controls make this VP "
        "i32"}},
      {{number_at(0x1000, "00 02"), number_at(0x1000, "00 03")},
       {},
       {"(high byte)", "(low byte)", "{type: u16, modbus: 0, widget: {vp: 0x1000}}"}},
      {{number_at(0x1000, "00 01"), number_at(0x1001, "00 00")},
       {},
       {"VP 0x1001: data variable (i16) on page 0: it lies inside the i32 at 0x1000"}},
      {{text_at(0x1000, "00 64"), number_at(0x1008, "00 00")},
       {},
       {"Cut from 100 bytes to 16, as 0x1008 has another use", "vp_1008:"}},
      {{text_at(0x1000, "00 64"), display_record(0x10, 0x2000, {{0x02, "10 10"}})},
       {},
       {"length: 32,", "SP 0x1010"}},
      {{display_record(0x14, 0x1000), number_at(0x1001, "00 00")},
       {},
       {"at VP 0x1000", "widget: {vp: 0x1003, length"}},
      {{display_record(0x20, 0, {{0x18, "01"}}), display_record(0x20, 0), number_at(0x17FF, "00 00")},
       {},
       {"curve_1: {type: u16, modbus: 1, widget: {curve: 1}}",
        "curve (channel 0) on page 0: its samples fill 0x1000 to 0x17FF"}},
  });
}

TEST(ImportedMap, WhatNoPointCanStandForIsListedWithItsVpAndTheReason) {
  expect_maps({
      {{number_at(0x0082, "00 02")},
       {key_at(0x0004, "00 55 AA")},
       {"VP 0x0082: data variable (high byte) on page 0: a system VP; the built-in point `backlight`",
        "VP 0x0004: key (code 0x55AA) on page 0: a system VP"}},
      {{number_at(0x6FFF, "00 01"), number_at(0x0000, "00 07")},
       {},
       {"VP 0x6FFF: data variable (i32) on page 0: the panel's variables end at 0x6FFF", "only DGUS II"},
       dgus_project::Generation::dgus},
      {{display_record(0x77, 0x1234), display_record(0x21, 0x2000), display_record(0x12, 0),
        number_at(0xFF00, "00 00")},
       {touch_record(0x42, 0x3000)},
       {"VP 0x1234: display type 0x77", "VP 0x2000: drawing area", "no VP: clock", "VP 0xFF00: data variable",
        "VP 0x3000: touch type 0x42"}},
  });
}

TEST(ImportedMap, AVariableOnManyPagesIsOnePointThatListsThem) {
  ProjectBuilder project;
  for (const unsigned page : {0U, 3U, 4U, 5U, 9U}) project.show(number_at(0x1000, "00 00"), page);
  const Imported imported = import_files(project.files(dgus_project::Generation::dgus));
  EXPECT_NE(imported.yaml.find("# data variable (i16) on pages 0, 3-5, 9\n      vp_1000:"), std::string::npos)
      << imported.yaml;
  EXPECT_EQ(imported.map.points.size(), 3U);
}

TEST(ImportedMap, AHugeProjectOverflowsToAnotherPageAndIsPolledMoreSlowly) {
  ProjectBuilder project;
  for (std::uint16_t index = 0; index < 100; ++index) {
    const auto vp = static_cast<std::uint16_t>(0x1000 + index * 0x210);
    project.show(text_at(vp, "04 00")).touch(key_at(vp + 0x208, "00 00 01"));
  }
  const Imported imported = import_files(project.files(dgus_project::Generation::dgus2));
  EXPECT_EQ(imported.findings, "");
  EXPECT_EQ(imported.map.points.at(200).modbus->page, RegisterPage::str);
  EXPECT_GT(imported.map.panels.at(0).poll, std::chrono::milliseconds(200));
}

}  // namespace
}  // namespace panelgate::test
