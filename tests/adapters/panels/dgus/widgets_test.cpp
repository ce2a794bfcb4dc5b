#include <gtest/gtest.h>

#include <algorithm>

#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using namespace std::string_view_literals;

struct DgusWidget {
  std::string_view property;
  Keys keys;
  Type type = Type::u16;
  std::uint32_t count = 0;
  std::string_view encoding = {};
};

Result<panels::Placement, panels::Misplaced> place_dgus(const Driver& panel, const DgusWidget& widget) {
  return panel.place(widget.keys, {.type = widget.type, .count = widget.count, .length = 6},
                     {.property = std::string(widget.property), .encoding = std::string(widget.encoding)});
}

struct DgusShowing {
  DgusWidget widget;
  Value value;
  std::string_view frame;
};

/// What is read back from those bytes is the value again.
void expect_dgus_showings(const std::vector<DgusShowing>& showings, std::string_view protocol = "dgus") {
  const Driver panel(protocol);
  for (const auto& [widget, value, frame] : showings) {
    const auto placement = place_dgus(panel, widget);
    ASSERT_TRUE(placement) << frame << ": " << placement.error().message;
    EXPECT_EQ(panel.show(*placement, value), "5A A5 " + std::string(frame));
    EXPECT_EQ(placement->layout.decode(placement->layout.encode(value).bytes), value) << frame;
  }
}

const Keys::value_type at_vp{"vp", 0x1000};
const Keys::value_type at_sp{"sp", 0x5000};

Keys described(std::string_view control, Keys more = {}) {
  more.insert(more.end(), {at_sp, {"control", control}});
  return more;
}

Keys dgus_cell(Keys more = {}) {
  more.insert(more.end(), {at_vp, {"row", 2}, {"column", 1}, {"columns", 3}, {"cell_words", 4}});
  return more;
}

TEST(DgusWidgets, ShowEveryKindOfNumberBigEndian) {
  expect_dgus_showings({
      {{"value", {at_vp}}, Number(1234), "05 82 10 00 04 D2"},
      {{"value", {at_vp}, Type::i16}, Number(-32768), "05 82 10 00 80 00"},
      {{"value", {at_vp}, Type::i32}, Number(-2), "07 82 10 00 FF FF FF FE"},
      {{"value", {at_vp}, Type::u32}, Number(0x11223344), "07 82 10 00 11 22 33 44"},
      {{"value", {at_vp}, Type::i64}, Number(INT64_MAX), "0B 82 10 00 7F FF FF FF FF FF FF FF"},
      {{"value", {at_vp}, Type::boolean}, Number(1), "05 82 10 00 00 01"},
      {{"value", {at_vp}, Type::u16, 2}, Numbers{100, 50}, "07 82 10 00 00 64 00 32"},
      {{"needle", {at_vp}, Type::f32}, Number(-3), "05 82 10 00 FF FD"},
      {{"icon", {at_vp}, Type::u32}, Number(3), "05 82 10 00 00 03"},
      {{"value", {at_vp, {"byte", "high"sv}}}, Number(200), "05 82 10 00 C8 00"},
      {{"value", {at_vp, {"byte", "low"sv}, {"other_byte", 7}}}, Number(200), "05 82 10 00 07 C8"},
      {{"value", {at_vp, {"byte", "low"sv}}, Type::u16, 2}, Numbers{1, 2}, "07 82 10 00 00 01 02 00"},
      {{"icon", {at_vp, {"bit", 9}}, Type::boolean}, Number(1), "05 82 10 00 02 00"},
      {{"value", {at_vp, {"bit", 14}}, Type::boolean, 3}, Numbers{0, 1, 1}, "07 82 10 00 80 00 00 01"},
      {{"value", {at_vp, {"bcd", true}}, Type::u32}, Number(123456), "07 82 10 00 00 12 34 56"},
      {{"touch_enabled", {}, Type::boolean}, Number(0), "03 80 0B 00"},
      {{"value", {{"curve", 5}}}, Number(3), "04 84 20 00 03"},
      {{"curve", {{"curve", 1}}, Type::i16, 2}, Numbers{1, 2}, "03 80 EB 57 | 5A A5 06 84 02 00 01 00 02"},
  });
  expect_dgus_showings({{{"value", {at_vp}, Type::f32}, Number(1.5), "07 82 10 00 3F C0 00 00"},
                        {{"value", {at_vp}, Type::f64}, Number(-2.5), "0B 82 10 00 C0 04 00 00 00 00 00 00"}},
                       "dgus2");
}

TEST(DgusWidgets, SaturateWhatTheControlCannotHoldAndCountIt) {
  const Driver panel("dgus");
  const std::vector<DgusShowing> showings{
      {{"value", {at_vp}, Type::u64}, Number(UINT64_MAX), "7F FF FF FF FF FF FF FF"},
      {{"value", {at_vp, {"byte", "low"sv}}}, Number(256), "00 FF"},
      {{"value", {at_vp, {"bcd", true}}}, Number(10'000), "99 99"},
      {{"value", {{"curve", 0}}, Type::i16}, Number(-1), "00 00"},
  };
  for (const auto& [widget, value, bytes] : showings) {
    const auto encoded = place_dgus(panel, widget)->layout.encode(value);
    EXPECT_EQ(to_hex(encoded.bytes), bytes);
    EXPECT_EQ(encoded.saturated, 1U) << bytes;
  }
}

TEST(DgusWidgets, EndTextWhereItsFieldHasRoomAndInItsEncoding) {
  expect_dgus_showings({
      {{"text", {at_vp}, Type::text}, "", "05 82 10 00 FF FF"},
      {{"text", {at_vp}, Type::text}, "A", "07 82 10 00 41 FF FF FF"},
      {{"text", {at_vp}, Type::text}, "ABCDE", "09 82 10 00 41 42 43 44 45 FF"},
      {{"text", {at_vp}, Type::text}, "温度计", "09 82 10 00 CE C2 B6 C8 BC C6"},
      {{"text", {at_vp}, Type::text, 0, "big5"}, "中", "07 82 10 00 A4 A4 FF FF"},
      {{"text", {at_vp}, Type::text, 0, "shift-jis"}, "あ", "07 82 10 00 82 A0 FF FF"},
      {{"text", {at_vp}, Type::text, 0, "utf-16be"}, "A€", "09 82 10 00 00 41 20 AC FF FF"},
      {{"text", {at_vp}, Type::text, 0, "cp1251"}, "Да", "07 82 10 00 C4 E0 FF FF"},
      {{"text", {at_vp, {"scroll", true}}, Type::text}, "AB", "07 82 10 03 41 42 FF FF"},
  });
}

TEST(DgusWidgets, FindACellByItsRowAndColumn) {
  expect_dgus_showings({
      {{"text", dgus_cell(), Type::text}, "AB", "07 82 10 1C 41 42 FF FF"},
      {{"text", dgus_cell({{"typed", true}, {"color", 0xFF0000}}), Type::text},
       "ABCD",
       "0B 82 10 1C FF 00 F8 00 41 42 43 44"},
      {{"value", dgus_cell({{"typed", true}, {"decimals", 2}}), Type::i32},
       Number(1234),
       "0B 82 10 1C 01 82 00 00 00 00 04 D2"},
  });
}

TEST(DgusWidgets, PutABitmapBehindItsDrawingCommand) {
  expect_dgus_showings({
      {{"bitmap", {at_vp, {"x", 1}, {"y", 2}, {"width", 1}}, Type::u16, 2},
       Numbers{0xF800, 0x001F},
       "13 82 10 00 00 0F 00 01 00 01 00 02 00 01 00 02 F8 00 00 1F"},
      {{"mono_bitmap", {at_vp, {"width", 8}, {"color", 0x00FF00}}, Type::u16, 1},
       Numbers{0xAA00},
       "15 82 10 00 00 0E 00 01 00 00 00 00 00 08 00 01 07 E0 00 00 AA 00"},
  });
}

TEST(DgusWidgets, FindEachPropertyWhereChapter8PutsIt) {
  expect_dgus_showings({
      {{"hidden", {at_sp, at_vp}}, Number(1), "05 82 50 00 FF 00"},
      {{"hidden", {at_sp, at_vp}}, Number(0), "05 82 50 00 10 00"},
      {{"hidden", described("analog_clock")}, Number(0), "05 82 50 00 00 01"},
      {{"x", {at_sp}}, Number(100), "05 82 50 01 00 64"},
      {{"y", {at_sp}}, Number(100), "05 82 50 02 00 64"},
      {{"color", {at_sp}}, Number(0xFF0000), "05 82 50 03 F8 00"},
      {{"description", {at_sp, {"word", 12}}}, Number(0x0102), "05 82 50 0C 01 02"},
      {{"min", described("icon"), Type::i16}, Number(-1), "05 82 50 03 FF FF"},
      {{"stop_icon", described("animation")}, Number(4), "05 82 50 06 00 04"},
      {{"max", described("slider")}, Number(4), "05 82 50 02 00 04"},
      {{"x", described("dial")}, Number(4), "05 82 50 04 00 04"},
      {{"end", described("dial")}, Number(720), "05 82 50 09 02 D0"},
      {{"y", described("bit_icons")}, Number(4), "05 82 50 0A 00 04"},
      {{"decimals", described("number", {{"other_byte", 5}})}, Number(2), "05 82 50 06 02 05"},
      {{"unit", described("number"), Type::text}, "kPa", "0F 82 50 07 03 6B 50 61 00 00 00 00 00 00 00 00"},
      {{"time_format", described("clock"), Type::text},
       "M-D W H:Q",
       "13 82 50 05 4D 2D 44 20 57 20 48 3A 51 00 00 00 00 00 00 00"},
      {{"width", described("text", {{"origin", 10}})}, Number(100), "05 82 50 06 00 6D"},
      {{"color", described("curve")}, Number(0x00FF00), "05 82 50 07 07 E0"},
      {{"gain", described("curve")}, Number(23), "05 82 50 08 00 17"},
      {{"first_row", described("table", {{"other_byte", 0}})}, Number(9), "05 82 50 02 00 09"},
      {{"row_header_hidden", described("table", {{"other_byte", 0}})}, Number(1), "05 82 50 0C 00 01"},
      {{"icon_mode", described("bit_icons", {{"other_byte", 1}})}, Number(7), "05 82 50 03 07 01"},
      {{"hour_icon", described("analog_clock")}, Number(4), "05 82 50 03 00 04"},
      {{"minute_pivot_x", described("analog_clock")}, Number(4), "05 82 50 07 00 04"},
      {{"second_pivot_y", described("analog_clock")}, Number(4), "05 82 50 0B 00 04"},
      {{"separators", described("hex", {{"other_byte", 8}}), Type::text},
       "--",
       "13 82 50 05 08 2D 2D 00 00 00 00 00 00 00 00 00 00 00 00 00"},
      {{"dashes", described("drawing"), Type::u32}, Number(0x10041004), "09 82 50 05 5A 10 04 10 04 00"},
      {{"dashes", described("drawing"), Type::u32}, Number(0), "09 82 50 05 00 00 00 00 00 00"},
  });
}

TEST(DgusWidgets, SplitLongDataIntoFramesOfAtMost240Bytes) {
  const Driver panel("dgus", {{"crc", true}});
  const auto placement = place_dgus(panel, {"value", {at_vp}, Type::u16, 300});
  const auto frames = panel->write(placement->location, Bytes(600));
  std::size_t vp = 0x1000;
  for (const auto& frame : *frames) {
    EXPECT_LE(frame.size(), 240U);
    EXPECT_EQ(frame[4] * 256U + frame[5], vp);
    vp += (frame.size() - 8) / 2;
  }
  EXPECT_EQ(vp, 0x1000U + 300);
}

TEST(DgusWidgets, KeepOthersOutOfMemoryThatThePanelUsesForThem) {
  const auto reserved = [](std::string_view protocol, const DgusWidget& widget) {
    const auto extent = place_dgus(Driver(protocol), widget)->reserved.at(0);
    return std::pair(extent.location.index, extent.units);
  };
  EXPECT_EQ(reserved("dgus2", {"value", {{"curve", 2}}}), std::pair(0x2000U, 0x800U));
  EXPECT_EQ(reserved("dgus", {"icon", {at_vp, {"control", "animation"sv}}}), std::pair(0x1001U, 1U));
  EXPECT_EQ(reserved("dgus", {"text", {at_vp, {"scroll", true}}}), std::pair(0x1000U, 3U));
}

TEST(DgusWidgets, ThatCannotWorkAreRefusedAtTheKeyAtFault) {
  const std::vector<std::tuple<std::string_view, DgusWidget, std::string_view>> refusals{
      {"dgus", {"value", {}}, "vp: the widget needs `vp`"},
      {"dgus", {"value", {{"vp", 0x7000}}}, "vp: 0x7000 is past the last variable, 0x6FFF"},
      {"dgus", {"value", {{"vp", 0x6FFF}}, Type::u32}, "vp: 2 words from 0x6FFF would run past"},
      {"dgus", {"value", {at_vp}, Type::f32}, "type: DGUS I shows no floats"},
      {"dgus", {"value", {at_vp}, Type::text}, "property: `value` holds a number"},
      {"dgus", {"value", {at_vp, {"curve", 0}}}, "vp: `vp` means nothing to the property `curve`"},
      {"dgus", {"value", {at_vp, {"bit", 0}, {"byte", "low"sv}}}, "byte: give only one"},
      {"dgus", {"value", {at_vp}, Type::u16, 0, "gbk"}, "encoding: `encoding` goes with the property `text`"},
      {"dgus", {"text", {at_vp}, Type::text, 0, "UTF8"}, "encoding: DGUS panels cannot show UTF8"},
      {"dgus", {"text", {at_vp}, Type::text, 0, "utf-16le"}, "encoding: DGUS panels cannot show utf-16le"},
      {"dgus", {"color", {at_vp}}, "property: `color` needs `sp`"},
      {"dgus", {"hidden", {at_sp}}, "property: `hidden` needs the control's `vp`"},
      {"dgus",
       {"min", {at_sp}},
       "property: where `min` lies depends on the kind of control; add `control`: icon, slider, dial"},
      {"dgus",
       {"color", described("slideshow")},
       "property: the control `slideshow` has no `color`; it has hidden, first_page, last_page, period"},
      {"dgus", {"decimals", described("number")}, "property: `decimals` is the high byte of word 6"},
      {"dgus", {"width", described("text")}, "property: the panel keeps a box's far edge"},
      {"dgus", {"value", dgus_cell()}, "typed: only a `typed` table holds numbers"},
      {"dgus", {"value", dgus_cell({{"typed", true}}), Type::i64}, "cell_words: this cell needs 6 words"},
      {"dgus", {"text", {at_vp, {"row", 1}}}, "column: a cell needs"},
      {"dgus", {"curve", {{"curve", 0}}, Type::u16, 1025}, "curve: a curve holds 1024 samples"},
      {"dgus", {"bitmap", {at_vp, {"width", 3}}, Type::u16, 4}, "width: a row takes 3 words"},
      {"dgus2", {"value", {{"vp", 0x0004}}}, "vp: 0x0004 is a system variable"},
      {"dgus2", {"text", {{"vp", 0x0FFE}, {"scroll", true}}}, "vp: 0x0FFE is a system variable"},
      {"dgus2", {"color", {{"sp", 0x0FFF}}}, "sp: 0x0FFF is a system variable"},
      {"dgus2", {"bitmap", {{"vp", 0}, {"width", 1}}, Type::u16, 1}, "vp: 0x0000 is a system variable"},
      {"dgus2", {"value", {{"vp", 0xFFFF}}, Type::f32}, "vp: 2 words from 0xFFFF would run past"},
  };
  for (const auto& [protocol, widget, why] : refusals) {
    const auto placement = place_dgus(Driver(protocol), widget);
    ASSERT_FALSE(placement) << why;
    EXPECT_EQ((placement.error().key + ": " + placement.error().message).substr(0, why.size()), why);
  }
}

TEST(DgusButtons, AreKnownByTheWordThatAPressLeaves) {
  const Driver panel("dgus2");
  const auto button = [&](Keys keys) { return panel->place(ButtonConfig{.options = {std::move(keys)}}); };
  EXPECT_EQ(button({at_vp})->code, std::nullopt);
  EXPECT_EQ(button({at_vp, {"code", 7}})->code, Number(7));
  EXPECT_EQ(button({at_vp, {"bit", 15}})->code, Number(0x8000));
  EXPECT_EQ(button({at_vp, {"byte", "high"sv}, {"code", 7}})->code, Number(0x0700));
  EXPECT_EQ(button({at_vp, {"counter", true}})->kind, panels::ButtonPlacement::Kind::counter);
  EXPECT_EQ(button({at_vp, {"counter", true}, {"code", 1}}).error().key, "counter");
  EXPECT_EQ(button({at_vp, {"byte", "low"sv}, {"code", 256}}).error().key, "byte");
  EXPECT_EQ(button({{"vp", 0x0004}}).error().key, "vp");
}

TEST(DgusBuiltIns, SetThePageAndTheBacklightOfEachGeneration) {
  const Driver first("dgus");
  EXPECT_EQ(first.show(first->page(), Number(258)), "5A A5 04 80 03 01 02");
  EXPECT_EQ(first.show(*first->backlight(), Number(25)), "5A A5 03 80 01 10");
  const Driver second("dgus2");
  EXPECT_EQ(second.show(second->page(), Number(258)), "5A A5 07 82 00 84 5A 01 01 02");
  EXPECT_EQ(second.show(*second->backlight(), Number(25)), "5A A5 04 82 00 82 19");
}

}  // namespace
}  // namespace panelgate::test
