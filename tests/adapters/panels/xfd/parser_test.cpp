#include <gtest/gtest.h>

#include <random>

#include "adapters/panels/fields.hpp"
#include "adapters/panels/wire.hpp"
#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::panels::xfd {
namespace {

using test::Driver;
using test::hex;

constexpr std::string_view manual_touch = "CC 06 00 01 00 07 00 E3 01 3F 00 00 FF FC FF FF";
constexpr std::string_view page_reply = "EE 06 00 03 FF FC FF FF";

Bytes joined_frames(std::initializer_list<std::string_view> frames) {
  Bytes stream;
  for (const auto frame : frames) append(stream, hex(frame));
  return stream;
}

TEST(XfdParser, JoinedFramesAreUnderstoodHoweverTheyAreSplit) {
  const auto stream = joined_frames({page_reply, manual_touch, "EE 17 00 01 31 32 00 FF FC FF FF",
                                     "EE 04 01 FF FC FF FF", "AA 01 01 02 03 04 FF FC FF FF",
                                     "EE 82 0A 00 02 00 01 00 02 00 02 00 10 00 20 FF FC FF FF"});
  for (std::size_t chunk = 1; chunk <= stream.size(); ++chunk) {
    EXPECT_EQ(Driver("xfd").explain(stream, chunk),
              R"(get_page: page=3 | touch: widget=7 widget_type="button" page=1 x=227 y=319 value=0 | )"
              R"(get_svar: svar=1 text="12" | started | report: header=170 index=1 value=16909060 | )"
              "get_curve: widget=2 index=1 first=2 count=2 values=[16,32]");
  }
}

TEST(XfdParser, DataThatLooksLikeTheTrailerIsData) {
  const Driver panel("xfd");
  for (const std::size_t chunk : {1U, 100U}) {
    EXPECT_EQ(panel.explain(hex("EE 15 00 02 FF FC FF FF FF FC FF FF"), chunk),
              "get_ivar: ivar=2 value=-196609");
    EXPECT_EQ(panel.explain(hex("AA 01 FF FC FF FF FF FC FF FF"), chunk),
              "report: header=170 index=1 value=-196609");
    EXPECT_EQ(panel.explain(hex("CC 0D 00 01 00 07 00 00 FF FC FF FF FF FC FF FF"), chunk),
              R"(touch: widget=7 widget_type="slider" page=1 x=0 y=65532 value=-1)");
    EXPECT_EQ(panel.explain(hex("EE 82 0A 00 02 00 00 00 00 00 02 FF FC FF FF FF FC FF FF"), chunk),
              "get_curve: widget=2 index=0 first=0 count=2 values=[-4,-1]");
  }
}

TEST(XfdParser, AnAddressedPanelTakesOnlyItsOwnFrames) {
  const auto stream = joined_frames({"EE 00 02 06 00 09 FF FC FF FF", "EE 00 01 06 00 03 FF FC FF FF",
                                     "CC 00 02 06 00 01 00 07 00 E3 01 3F 00 00 FF FC FF FF"});
  EXPECT_EQ(Driver("xfd", {{"address", 1}}).explain(stream), "get_page: page=3");
  EXPECT_EQ(Driver("xfd", {{"address", 2}}).receive(stream).size(), 2U);
  EXPECT_EQ(Driver("xfd", {{"address", 0}}).explain(hex("EE 00 00 06 00 03 FF FC FF FF")), "");
}

TEST(XfdParser, WithACrcEveryFlippedBitIsNoticedAndTheNextFrameIsUnderstood) {
  // The manual prints this one reply with its checksum.
  const auto good = hex("EE 00 01 1B 01 80 CA FF FC FF FF");
  const Driver panel("xfd", {{"address", 1}, {"crc", true}});
  for (std::size_t bit = 0; bit < good.size() * 8; ++bit) {
    auto stream = good;
    stream[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    append(stream, good);
    EXPECT_EQ(panel.explain(stream, 1), "calibrate") << bit;
  }
}

TEST(XfdParser, AFrameThatLostBytesInventsNothingAndCostsNoOtherFrame) {
  const Driver panel("xfd");
  for (const auto text : {manual_touch, std::string_view("EE 82 09 00 01 00 02 FF FC FF FF")}) {
    const auto whole = hex(text);
    for (std::size_t first = 0; first < whole.size(); ++first) {
      for (std::size_t end = first + 1; end <= whole.size(); ++end) {
        auto stream = copy_of(ByteView(whole).first(first));
        append(stream, ByteView(whole).subspan(end));
        append(stream, hex("EE 15 00 02 FF FF FF C8 FF FC FF FF"));
        // Cut to exactly the length of its body, less a reply, a frame is whole again: only a CRC could tell.
        if (stream.size() == whole.size()) continue;
        EXPECT_EQ(panel.explain(stream), "get_ivar: ivar=2 value=-56") << to_hex(stream);
      }
    }
  }
}

TEST(XfdParser, TextThatLostItsNulDoesNotHoldUpTheNextFrame) {
  EXPECT_EQ(Driver("xfd")->parse(hex("EE 18 56 31 FF FC FF FF")).kind, Parsed::Kind::not_mine);
}

TEST(XfdParser, TheFrameAfterNoiseIsUnderstood) {
  std::mt19937 random(1);
  const Driver panel("xfd", {{"address", 1}, {"crc", true}});
  for (int round = 0; round < 500; ++round) {
    Bytes stream(random() % 40);
    for (auto& byte : stream) byte = static_cast<std::uint8_t>(random());
    append(stream, hex("EE 00 01 1B 01 80 CA FF FC FF FF"));
    ASSERT_EQ(panel.explain(stream, 1 + random() % 8), "calibrate") << to_hex(stream);
  }
}

TEST(XfdParser, ATouchOfAnyWidgetTypeGivesItsValueAndAsksForItsText) {
  const Driver panel("xfd");
  const auto value = panel.place({{"id", 7}})->location;
  const auto text = panel.place({{"id", 7}}, {}, {.property = "text"})->location;
  const auto button = panel->place(ButtonConfig{.options = {{{"id", 7}}}})->location;
  for (const auto type : hex("01 02 03 06 07 08 0A 0B 0C 0D 11 12 13 14 15 16 17")) {
    auto frame = hex("CC 00 00 01 00 07 00 E3 01 3F 00 2A FF FC FF FF");
    frame[1] = type;
    const auto touch = std::get<Touch>(panel.receive(frame).at(0).meaning);
    EXPECT_FALSE(text_of(touch.details, "widget_type").starts_with("0x"));
    EXPECT_EQ(touch.affected.at(0).location, button);
    EXPECT_EQ(touch.affected.at(1).location, value);
    EXPECT_EQ(to_hex(touch.affected.at(1).bytes), "00 2A");
    EXPECT_EQ(touch.affected.at(2).location, text);
    EXPECT_TRUE(touch.affected.at(2).bytes.empty());
  }
}

TEST(XfdParser, WithoutACrcAnUnusualReportHeaderMustBeNamed) {
  const auto report = hex("A5 01 00 00 00 07 FF FC FF FF");
  EXPECT_EQ(Driver("xfd").explain(report), "");
  EXPECT_EQ(Driver("xfd", {{"report_header", 0xA5}}).explain(report), "report: header=165 index=1 value=7");
  EXPECT_EQ(Driver("xfd", {{"address", 3}}).explain(hex("BB 00 03 01 00 00 00 07 FF FC FF FF")),
            "report: header=187 index=1 value=7");
}

TEST(XfdParser, AStringReportEndsAtALineFeedOrTheTrailer) {
  const auto stream =
      joined_frames({"4F 4B 0D 0A", "EE 0A 00 00 FF FC FF FF", "41 FF FC FF FF", "B4 F3 00 FF FC FF FF"});
  for (const std::size_t chunk : {1U, 100U}) {
    EXPECT_EQ(Driver("xfd", {{"report_str", true}}).explain(stream, chunk),
              R"(report: text="OK" | get_baud: code=0 | report: text="A" | report: text="大")");
  }
  EXPECT_EQ(Driver("xfd").explain(stream), "get_baud: code=0");
}

TEST(XfdParser, AStringReportWithNoEndingRunsUntilTheNextFrameOrSilence) {
  EXPECT_EQ(Driver("xfd", {{"report_str", true}}).explain(hex("4F 4B EE 0A 00 00 FF FC FF FF 41"), 1),
            R"(report: text="OK" | get_baud: code=0 | report: text="A")");
}

TEST(XfdParser, AStartByteKeepsOtherTextFromPassingForAStringReport) {
  EXPECT_EQ(Driver("xfd", {{"report_str_start", 0x24}}).explain(hex("4E 4F 0A 24 4F 4B 0A 24 0A"), 1),
            R"(report: text="OK" | report: text="")");
}

}  // namespace
}  // namespace panelgate::panels::xfd
