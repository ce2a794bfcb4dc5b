#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "adapters/panels/wire.hpp"
#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::panels::xfd {
namespace {

using test::Driver;
using test::hex;
using test::Keys;

TEST(XfdWidgets, EachPropertyIsSetWithTheManualsFrame) {
  struct Case {
    std::string property;
    Keys keys;
    Value value;
    std::string body;
  };
  const Driver panel("xfd");
  for (const auto& [property, keys, value, body] : std::vector<Case>{
           {"value", {{"id", 9}}, Number(10), "81 09 00 09 00 0A"},
           {"image", {{"id", 9}}, Number(10), "81 09 00 09 00 0A"},
           {"value", {{"ivar", 2}}, Number(56), "14 00 02 00 00 00 38"},
           {"text", {{"svar", 1}}, "11134", "16 00 01 31 31 31 33 34 00"},
           {"text", {{"id", 12}}, "display", "81 05 00 0C 64 69 73 70 6C 61 79 00"},
           {"x", {{"id", 6}}, Number(10), "81 01 00 06 00 0A"},
           {"y", {{"id", 6}}, Number(50), "81 02 00 06 00 32"},
           {"width", {{"id", 6}}, Number(50), "81 03 00 06 00 32"},
           {"height", {{"id", 6}}, Number(50), "81 04 00 06 00 32"},
           {"background", {{"id", 8}}, Number(0xFFFFFF), "81 06 00 08 00 00 00 FF FF FF"},
           {"background2", {{"id", 9}, {"index", 1}}, "#ffffff", "81 07 00 09 00 01 00 FF FF FF"},
           {"color", {{"id", 10}}, Number(0x00FFFF), "81 08 00 0A 00 00 FF FF"},
           {"hidden", {{"id", 1}}, Number(1), "81 0A 00 01 00 00 00 01"},
           {"curve_hidden", {{"id", 2}, {"index", 1}}, Number(1), "81 0B 00 02 00 01 00 01"},
           {"page_hidden", {}, Number(1), "81 0D 00 01"},
           {"needle", {{"id", 4}, {"index", 1}}, Number(10), "81 0E 00 04 00 0A 00 01"},
           {"enabled", {{"id", 4}}, Number(7), "81 0F 00 04 00 01"},
           {"pressed", {{"id", 4}}, Number(1), "81 10 00 04 00 01"},
           {"curve", {{"id", 4}, {"index", 1}}, Number(2), "81 13 00 04 00 01 00 02"}}) {
    EXPECT_EQ(panel.show(*panel.place(keys, {}, {.property = property}), value),
              "EE " + body + " FF FC FF FF");
  }
  EXPECT_EQ(panel.show(panel->page(), Number(1)), "EE 05 00 01 00 00 FF FC FF FF");
  EXPECT_EQ(panel.show(*panel->backlight(), Number(100)), "EE 07 00 FF FF FC FF FF");
}

TEST(XfdWidgets, AReadIsAnsweredAtTheSameLocation) {
  const Driver panel("xfd");
  const auto check = [&](const Placement& placement, const std::string& request, const std::string& data,
                         const Value& value) {
    const auto read = panel->read(placement.location, static_cast<std::uint16_t>(placement.units));
    EXPECT_EQ(to_hex(read.frame), "EE " + request + " FF FC FF FF");
    const auto reply = hex("EE " + request + " " + data + " FF FC FF FF");
    EXPECT_GE(read.reply_size, reply.size());
    const auto contents = std::get<Contents>(panel.receive(reply).at(0).meaning);
    EXPECT_EQ(contents.location, placement.location) << request;
    EXPECT_EQ(placement.layout.decode(contents.bytes), value) << request;
  };
  check(*panel.place({{"id", 1}}, {.type = Type::i16}), "82 09 00 01", "FF 15", Number(-235));
  check(*panel.place({{"ivar", 2}}), "15 00 02", "FF FF FF C8", Number(-56));
  check(*panel.place({{"ivar", 2}}, {.type = Type::u32}), "15 00 02", "FF FF FF C8", Number(0xFFFFFFC8));
  check(*panel.place({{"svar", 1}}, {}, {.property = "text"}), "17 00 01", "31 31 00", "11");
  check(*panel.place({{"id", 12}}, {}, {.property = "text"}), "82 05 00 0C", "E8 8E B7 00", "获");
  check(*panel.place({{"id", 2}, {"index", 1}}, {}, {.property = "needle"}), "82 0B 00 02 00 01", "00 20",
        Number(32));
  check(*panel.place({{"id", 2}, {"index", 1}}, {.count = 2}, {.property = "curve"}),
        "82 0A 00 02 00 01 00 00 00 02", "00 10 00 20", Numbers{16, 32});
  check(panel->page(), "06", "00 03", Number(3));
  check(*panel->backlight(), "08", "00 80", Number(50));
}

TEST(XfdWidgets, AWideNumberSaturatesToSixteenBitsOfItsOwnSign) {
  const Driver panel("xfd");
  const auto encoded = [&](Type type, Number number) {
    return panel.place({{"id", 1}}, {.type = type})->layout.encode(number);
  };
  EXPECT_EQ(to_hex(encoded(Type::u32, 70000).bytes), "FF FF");
  EXPECT_EQ(to_hex(encoded(Type::i32, -70000).bytes), "80 00");
  EXPECT_EQ(encoded(Type::i32, -70000).saturated, 1U);
  EXPECT_EQ(to_hex(encoded(Type::f32, -23.5).bytes), "FF E8");
}

TEST(XfdWidgets, TextIsCutBetweenCharactersToFitTheWidgetAndTheFrame) {
  std::string text;
  for (int i = 0; i < 100; ++i) text += "深";
  const auto frame_size = [&](const Driver& panel) {
    return hex(panel.show(*panel.place({{"id", 1}}, {}, {.property = "text"}), text)).size();
  };
  EXPECT_EQ(frame_size(Driver("xfd")), 10U + 255U);
  EXPECT_EQ(frame_size(Driver("sfd")), 10U + 117U);
  EXPECT_EQ(frame_size(Driver("sfd", {{"address", 1}, {"crc", true}})), 128U);
}

TEST(XfdWidgets, EachQueuedSampleGetsAFrame) {
  const Driver panel("xfd");
  const auto curve = panel.place({{"id", 4}}, {}, {.property = "curve"});
  EXPECT_EQ(curve->kind, Placement::Kind::samples);
  const auto frames = panel->write(curve->location, hex("00 01 00 02"));
  ASSERT_EQ(frames->size(), 2U);
  EXPECT_EQ(to_hex(frames->back()), "EE 81 13 00 04 00 00 00 02 FF FC FF FF");
}

TEST(XfdWidgets, AnyCurveArrivesWholeInFramesThatEndOnlyAtTheirTrailer) {
  const Driver panel("sfd");
  const auto location = panel.place({{"id", 4}}, {.count = 200}, {.property = "curve"})->location;
  const auto awkward = hex("FF FF FF FC 00");
  const auto trailer = hex("FF FC FF FF");
  std::mt19937 random(2);
  for (int round = 0; round < 200; ++round) {
    Bytes words(400, 0x11);
    for (auto i = random() % 400; i < words.size(); ++i) words[i] = awkward[random() % awkward.size()];
    Bytes arrived;
    const auto frames = panel->write(location, words);
    ASSERT_TRUE(frames) << to_hex(words);
    for (const auto& frame : *frames) {
      ASSERT_LE(frame.size(), 128U);
      ASSERT_EQ(std::ranges::search(frame, trailer).end(), frame.end());
      ASSERT_EQ(word_at(frame, 7), arrived.size() / 2);
      append(arrived, ByteView(frame).subspan(11, std::size_t{2} * word_at(frame, 9)));
    }
    ASSERT_EQ(arrived, words);
  }
}

TEST(XfdWidgets, AValueThatWouldEndItsFrameEarlyIsReportedAndNotSent) {
  const Driver panel("xfd");
  EXPECT_TRUE(panel.show(*panel.place({{"ivar", 2}}), Number(-196609)).starts_with("refused"));
  // The trailer's own first byte completes this one.
  EXPECT_TRUE(
      panel.show(*panel.place({{"id", 2}}, {}, {.property = "color"}), "#fffcff").starts_with("refused"));
  EXPECT_EQ(panel.show(*panel.place({{"id", 2}}, {.type = Type::i16}), Number(-4)),
            "EE 81 09 00 02 FF FC FF FC FF FF");
}

TEST(XfdWidgets, AReportReachesItsInputAndItsButton) {
  const Driver panel("xfd");
  const auto input = panel.place({{"report", 1}, {"header", 0xBB}}, {}, {.property = "value", .input = true});
  const auto button = panel->place(ButtonConfig{.options = {{{"report", 1}, {"header", 0xBB}}}});
  const auto touch = std::get<Touch>(panel.receive(hex("BB 01 00 00 00 07 FF FC FF FF")).at(0).meaning);
  EXPECT_EQ(input->kind, Placement::Kind::report);
  EXPECT_EQ(touch.affected.at(0).location, input->location);
  EXPECT_EQ(touch.affected.at(0).location, button->location);
  EXPECT_EQ(input->layout.decode(touch.affected.at(0).bytes), Value(Number(7)));
}

TEST(XfdWidgets, AMisplacedWidgetNamesTheKeyAtFault) {
  const Driver panel("xfd");
  const WidgetConfig input{.property = "value", .input = true};
  EXPECT_EQ(panel.place({}).error().key, "id");
  EXPECT_EQ(panel.place({{"id", 1}, {"ivar", 1}}).error().key, "ivar");
  EXPECT_EQ(panel.place({{"id", 1}, {"index", 1}}).error().key, "index");
  EXPECT_EQ(panel.place({{"id", 1}, {"header", 1}}).error().key, "header");
  EXPECT_EQ(panel.place({{"ivar", 1}}, {}, {.property = "color"}).error().key, "ivar");
  EXPECT_EQ(panel.place({{"id", 1}}, {.count = 3}).error().key, "property");
  EXPECT_EQ(panel.place({{"id", 1}}, {.type = Type::text}).error().key, "property");
  EXPECT_EQ(panel.place({{"id", 1}}, {}, {.property = "text", .encoding = "utf-16be"}).error().key,
            "encoding");
  EXPECT_EQ(panel.place({{"id", 1}}, {}, {.property = "hidden", .input = true}).error().key, "input");
  EXPECT_EQ(panel.place({{"id", 1}}, {.count = 3}, {.property = "curve", .every = Duration(1)}).error().key,
            "every");
  EXPECT_EQ(panel.place({{"svar", 1}}).error().key, "svar");
  EXPECT_EQ(panel.place({{"report", 1}}).error().key, "input");
  EXPECT_EQ(panel.place({{"report", 1}, {"header", 0xA5}}, {}, input).error().key, "header");
  EXPECT_EQ(panel.place({{"report_str", true}}, {}, input).error().key, "report_str");
  EXPECT_EQ(Driver("xfd", {{"address", 0}}).place({{"id", 1}}, {}, input).error().key, "input");
}

TEST(XfdWidgets, NothingIsReadBackFromABroadcast) {
  const Driver panel("xfd", {{"address", 0}});
  EXPECT_TRUE(panel->traits().broadcast);
  EXPECT_FALSE(panel.place({{"id", 1}})->readable);
  EXPECT_FALSE(panel->backlight()->readable);
}

}  // namespace
}  // namespace panelgate::panels::xfd
