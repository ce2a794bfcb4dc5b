#include <gtest/gtest.h>

#include "adapters/panels/wire.hpp"
#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::panels::freeport {
namespace {

using test::Driver;
using test::hex;

TEST(FreePort, CommandsAreSentAsTheManualPrintsThem) {
  Driver panel("freeport");
  EXPECT_EQ(panel.send("get_page"), "EE A1 00 FF");
  EXPECT_EQ(panel.send("set_page", "page=1"), "EE A1 01 01 FF");
  EXPECT_EQ(panel.send("read_bit", "lb=1"), "EE B1 00 01 00 FF");
  EXPECT_EQ(panel.send("write_bit", "lb=50 value=true"), "EE B1 01 32 00 01 FF");
  EXPECT_EQ(panel.send("read_bits", "lb=1 count=3"), "EE B2 00 01 00 03 FF");
  EXPECT_EQ(panel.send("write_bits", "lb=1 values=1,0,1"), "EE B2 01 01 00 03 01 00 01 FF");
  EXPECT_EQ(panel.send("read_word", "lw=100"), "EE C1 00 64 00 FF");
  EXPECT_EQ(panel.send("write_word", "lw=50 value=1"), "EE C1 01 32 00 01 00 FF");
  EXPECT_EQ(panel.send("read_words", "lw=100 count=2"), "EE C2 00 64 00 02 00 FF");
  EXPECT_EQ(panel.send("write_words", "lw=100 values=1,-2"), "EE C2 01 64 00 02 00 01 00 FE FF FF");
  EXPECT_EQ(panel.send("write_text", "lw=16 text=abcdef"), "EE C2 01 10 00 03 00 61 62 63 64 65 66 FF");
  EXPECT_EQ(panel.send("write_text", "lw=32 text=大家好"), "EE C2 01 20 00 03 00 B4 F3 BC D2 BA C3 FF");
  EXPECT_EQ(panel.send("get_clock"), "EE A2 00 FF");
  EXPECT_EQ(panel.send("set_clock", "time=2019-10-11T09:05:00"),
            "EE A2 01 00 00 05 00 09 00 11 00 10 00 19 20 FF");
}

TEST(FreePort, TheManualsRepliesBecomeResults) {
  Driver panel("freeport");
  EXPECT_EQ(panel.ask("get_page", "", "EE A1 00 00 FF"), "page=0");
  EXPECT_EQ(panel.ask("read_bit", "lb=1", "EE B1 00 01 00 00 FF"), "value=false");
  EXPECT_EQ(panel.ask("read_bits", "lb=1 count=2", "EE B2 00 01 00 02 01 00 FF"), "values=[1,0]");
  EXPECT_EQ(panel.ask("read_word", "lw=100", "EE C1 00 64 00 64 00 FF"), "value=100");
  EXPECT_EQ(panel.ask("read_text", "lw=32 count=3", "EE C2 00 20 00 03 00 B4 F3 BC D2 BA C3 FF"),
            R"(text="大家好")");
  EXPECT_EQ(panel.ask("get_clock", "", "EE A2 00 13 00 26 00 14 00 14 00 10 00 19 20 FF"),
            R"(time="2019-10-14T14:26:13")");
}

TEST(FreePort, RepliesAreAlsoTakenAsTheManualsTableHasThem) {
  Driver panel("freeport");
  EXPECT_EQ(panel.ask("read_bits", "lb=1 count=3", "EE B2 00 01 00 01 00 01 FF"), "values=[1,0,1]");
  EXPECT_EQ(panel.ask("read_words", "lw=100 count=2", "EE C2 00 64 00 07 00 08 00 FF"), "values=[7,8]");
  // The first word looks like the count.
  EXPECT_EQ(panel.ask("read_words", "lw=100 count=2", "EE C2 00 64 00 02 00 08 00 FF"), "values=[2,8]");
  EXPECT_EQ(panel.ask("get_clock", "", "EE A1 00 13 00 26 00 14 00 14 00 10 00 19 20 FF"),
            R"(time="2019-10-14T14:26:13")");
}

TEST(FreePort, AReadLongerThanAFrameIsJoinedEvenWithinACharacter) {
  Driver panel("freeport");
  const auto first = "EE C2 00 10 00 0C 00 " + to_hex(Bytes(23, 'a')) + " B4 FF";
  EXPECT_EQ(panel.send("read_text", "lw=16 count=13"), "EE C2 00 10 00 0C 00 FF");
  EXPECT_EQ(panel.ask("read_text", "lw=16 count=13", first), "unanswered");
  EXPECT_EQ(panel.ask("read_text", "lw=16 count=13", first + " EE C2 00 1C 00 01 00 F3 00 FF"),
            "text=\"" + std::string(23, 'a') + "大\"");
}

TEST(FreePort, AnUploadFromElsewhereIsNotTheAnswer) {
  EXPECT_EQ(Driver("freeport").ask("read_bit", "lb=1", "EE B1 00 0B 00 01 FF"), "unanswered");
}

TEST(FreePort, AClockThatWasNeverSetIsAFailureWithItsCure) {
  EXPECT_EQ(Driver("freeport").ask("get_clock", "", "EE A2 00 00 00 00 00 00 00 00 00 00 00 00 00 FF"),
            "refused: the panel's clock reads 0000-00-00T00:00:00; run set_clock");
}

TEST(FreePort, NothingRunsPastTheLastAddress) {
  Driver panel("freeport");
  EXPECT_TRUE(panel.send("write_words", "lw=65535 values=1,2").starts_with("refused"));
  EXPECT_TRUE(panel.send("read_bits", "lb=65535 count=2").starts_with("refused"));
  EXPECT_EQ(panel.place({{"lw", 65535}}, {.type = Type::u32}).error().key, "lw");
  EXPECT_TRUE(panel.place({{"lw", 65535}}));
}

TEST(FreePort, NumbersAreLittleEndianThroughout) {
  const Driver panel("freeport");
  EXPECT_EQ(panel.show(*panel.place({{"lw", 100}}, {.type = Type::i16}), Number(-235)),
            "EE C1 01 64 00 15 FF FF");
  EXPECT_EQ(panel.show(*panel.place({{"lw", 258}}, {.type = Type::u32}), Number(0x11223344)),
            "EE C2 01 02 01 02 00 44 33 22 11 FF");
  EXPECT_EQ(panel.show(*panel.place({{"lb", 1}}, {.type = Type::boolean}), Number(1)),
            "EE B1 01 01 00 01 FF");
  EXPECT_EQ(panel.show(*panel.place({{"lb", 1}}, {.count = 2}), Numbers{0, 9}), "EE B2 01 01 00 02 00 01 FF");
}

TEST(FreePort, LongTextIsSplitOverFramesAndFillsItsField) {
  const Driver panel("freeport");
  const auto field = panel.place({{"lw", 16}}, {.type = Type::text, .length = 28}, {.property = "text"});
  EXPECT_EQ(field->units, 14U);
  EXPECT_EQ(panel.show(*field, std::string(25, 'a')),
            "EE C2 01 10 00 0C 00 " + to_hex(Bytes(24, 'a')) + " FF | EE C2 01 1C 00 02 00 61 00 00 00 FF");
  EXPECT_EQ(panel.place({{"lw", 16}}, {}, {.property = "text", .format = "{}"})->units, 16U);
}

TEST(FreePort, FullBlocksFitTheFrameLimit) {
  const Driver panel("freeport");
  for (const auto* key : {"lb", "lw"}) {
    const auto array = panel.place({{key, 0}}, {.count = 100});
    const auto frames = panel->write(array->location, array->layout.encode(Numbers(100)).bytes);
    EXPECT_EQ(frames->front().size(), 32U) << key;
    EXPECT_EQ(panel->read(array->location, panel->space(array->location.space).units_per_read).reply_size,
              32U)
        << key;
  }
}

TEST(FreePort, FramesWithFfAndEeInTheirDataAreUnderstoodHoweverTheyAreSplit) {
  const auto stream =
      hex("EE C1 00 FF 00 FF FF FF 00 EE EE A1 00 FF FF EE C2 00 10 00 02 00 FF EE A1 00 FF EE B1 00 0B 00 "
          "01 FF");
  for (std::size_t chunk = 1; chunk <= stream.size(); ++chunk) {
    EXPECT_EQ(
        Driver("freeport").explain(stream, chunk),
        "read_word: lw=255 value=65535 | get_page: page=255 | read_words: lw=16 count=2 values=[61183,161] | "
        "read_bit: lb=11 value=true");
  }
}

TEST(FreePort, ADamagedFrameIsSkippedAndTheNextIsUnderstood) {
  for (const auto* damaged :
       {"EE B1 00 0B 00 FF", "EE B1 00 0B 00 41 FF", "EE B1 00 0B 00 01 7F", "EE C2 00 10 00 FF 7F",
        "EE C2 00 10 00 00 00 FF", "EE C1 01 64 00 64 00 FF", "EE D1 00 FF"}) {
    auto stream = hex(damaged);
    append(stream, hex("EE C1 00 64 00 64 00 FF"));
    EXPECT_EQ(Driver("freeport").explain(stream, 1), "read_word: lw=100 value=100") << damaged;
  }
}

TEST(FreePort, AButtonsUploadLandsOnItsLatch) {
  const Driver panel("freeport");
  const auto button = panel->place(ButtonConfig{.options = {{{"lb", 11}}}});
  const auto upload = std::get<Contents>(panel.receive(hex("EE B1 00 0B 00 01 FF")).at(0).meaning);
  EXPECT_EQ(button->kind, ButtonPlacement::Kind::latched);
  EXPECT_EQ(upload.location, button->location);
  EXPECT_EQ(button->layout.decode(upload.bytes), Value(Number(1)));
}

TEST(FreePort, AMisplacedWidgetOrButtonNamesTheKeyAtFault) {
  const Driver panel("freeport");
  EXPECT_EQ(panel.place({}).error().key, "lw");
  EXPECT_EQ(panel.place({{"lw", 1}, {"lb", 1}}).error().key, "lb");
  EXPECT_EQ(panel.place({{"lb", 1}}, {}, {.property = "text"}).error().key, "lb");
  EXPECT_EQ(panel->place(ButtonConfig{.options = {{{"lb", 1}, {"code", 2}}}}).error().key, "code");
}

}  // namespace
}  // namespace panelgate::panels::freeport
