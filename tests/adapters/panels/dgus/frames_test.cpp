#include <gtest/gtest.h>

#include <random>

#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

panels::Status dgus_status(std::string_view frame) {
  const Driver panel("dgus");
  const auto contents = std::get<panels::Contents>(panel.receive(hex(frame)).at(0).meaning);
  EXPECT_EQ(contents.location, panel->traits().status_location);
  return panel->status(contents.bytes).value();
}

TEST(DgusFrames, StartWithThePanelsOwnHeader) {
  Driver panel("dgus", {{"header", 0xAABB}});
  EXPECT_EQ(panel.send("read_registers", "register=0 count=16"), "AA BB 03 81 00 10");
  EXPECT_EQ(panel.explain(hex("5A A5 06 83 00 10 01 00 01 AA BB 06 83 00 10 01 00 02")),
            "VP 0x0010 holds 00 02");
  EXPECT_NE(panel->traits().identity, Driver("dgus")->traits().identity);
}

TEST(DgusFrames, CarryTheirCrcLowByteFirstAndCountIt) {
  for (const auto* protocol : {"dgus", "dgus2"}) {
    Driver panel(protocol, {{"crc", true}});
    EXPECT_EQ(panel.send("write_words", "vp=0x1000 values=0x3132"), "5A A5 07 82 10 00 31 32 CC 9B");
    EXPECT_EQ(panel.explain(hex("5A A5 08 83 10 01 01 00 5A 0E 2C")), "VP 0x1001 holds 00 5A");
  }
}

TEST(DgusFrames, WithAnyOneBitWrongAreDroppedAndTheNextIsUnderstood) {
  const Driver panel("dgus", {{"crc", true}});
  const auto good = hex("5A A5 08 83 10 01 01 00 5A 0E 2C");
  for (std::size_t bit = 0; bit < 8 * good.size(); ++bit) {
    auto stream = good;
    stream[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    stream.insert(stream.end(), good.begin(), good.end());
    EXPECT_EQ(panel.explain(stream), "VP 0x1001 holds 00 5A") << "bit " << bit;
  }
}

TEST(DgusFrames, AreFoundAmongGarbageAndEchoesHoweverTheyAreSplit) {
  const auto stream =
      hex("00 5A 5A A5 FF 83 00 10 01  5A A5 04 83 00 10 01  5A A5 08 83 00 10 02 5A A5 06 83 "
          "5A A5 05 82 00 10 00 01  5A A5 00  5A A5 05 81 03 02 00 07");
  for (std::size_t chunk = 1; chunk <= stream.size(); ++chunk) {
    EXPECT_EQ(Driver("dgus").explain(stream, chunk),
              "VP 0x0010 holds 5A A5 06 83 | register 0x03 holds 00 07");
  }
}

TEST(DgusFrames, ThatNobodyAwaitsPassForATouchOnlyFromAProjectsVariable) {
  const auto is_other = [](const Driver& panel, std::string_view frame) {
    return std::holds_alternative<panels::Other>(panel.receive(hex(frame)).at(0).meaning);
  };
  EXPECT_TRUE(is_other(Driver("dgus"), "5A A5 04 81 00 01 62"));
  EXPECT_TRUE(is_other(Driver("dgus", {{"crc", true}}), "5A A5 05 82 4F 4B A5 EF"));
  EXPECT_TRUE(is_other(Driver("dgus2"), "5A A5 06 83 00 0F 01 40 21"));
  EXPECT_FALSE(is_other(Driver("dgus"), "5A A5 06 83 00 0F 01 40 21"));
}

TEST(DgusFrames, OfRandomBytesAreExplainedWithoutHarm) {
  std::mt19937 random(5);
  const auto likely = hex("5A A5 00 01 02 03 04 05 06 08 81 82 83 4F 4B 14");
  for (const auto* protocol : {"dgus", "dgus2"}) {
    const Driver panel(protocol);
    std::size_t frames = 0;
    for (int round = 0; round < 20'000; ++round) {
      Bytes stream{0x5A, 0xA5};
      while (stream.size() < 12) stream.push_back(likely[random() % likely.size()]);
      const auto parsed = panel->parse(stream);
      if (parsed.kind != panels::Parsed::Kind::frame) continue;
      ++frames;
      EXPECT_EQ(parsed.size, stream[2] + 3U);
      EXPECT_NE(panel->explain_received(parsed.message), "");
    }
    EXPECT_GT(frames, 0U);
  }
}

TEST(DgusFrames, AreTracedByTheirMeaning) {
  const Driver panel("dgus");
  EXPECT_EQ(panel->explain_sent(hex("5A A5 07 82 10 00 00 64 00 32")), "write VP 0x1000: 00 64 00 32");
  EXPECT_EQ(panel->explain_sent(hex("5A A5 04 83 10 00 02")), "read 2 from VP 0x1000");
  EXPECT_EQ(panel->explain_sent(hex("5A A5 03 80 4F F1")), "press_key code=241");
  EXPECT_EQ(panel->explain_sent(hex("5A A5 04 84 20 00 03")), "append to curves mask=32 samples=[3]");
  EXPECT_EQ(Driver("dgus2")->explain_sent(hex("5A A5 07 82 00 84 5A 01 00 02")), "page page=2");
  EXPECT_EQ(Driver("dgus2")->explain_sent(hex("5A A5 04 82 00 82 19")), "backlight percent=25");
}

TEST(DgusStatus, GivesThePageTheRunTimeAndAFreshTouchInOneRead) {
  const Driver panel("dgus");
  const auto read = panel->read(panel->traits().status_location, panel->traits().status_units);
  EXPECT_EQ(to_hex(read.frame), "5A A5 03 81 03 0D");
  EXPECT_EQ(read.reply_size, 19U);

  const auto status = dgus_status("5A A5 10 81 03 0D 00 0A 5A 01 01 00 00 20 FF 00 12 34 56");
  EXPECT_EQ(status.page, 10);
  EXPECT_EQ(status.uptime, std::chrono::seconds(12 * 3600 + 34 * 60 + 56));
  ASSERT_TRUE(status.pen);
  EXPECT_EQ(std::tuple(status.pen->x, status.pen->y, status.pen->down), std::tuple(256, 32, true));
  EXPECT_EQ(to_hex(status.follow_up), "5A A5 03 80 05 00");
}

TEST(DgusStatus, HasNoRunTimeOnceTheCounterHasStoppedOrIsNotBcd) {
  for (const std::string counter : {"99 99 59 59", "00 00 00 0A", "00 00 60 00"}) {
    const auto status = dgus_status("5A A5 10 81 03 0D 00 00 00 02 01 00 00 20 FF " + counter);
    EXPECT_FALSE(status.uptime) << counter;
    EXPECT_FALSE(status.pen);
    EXPECT_TRUE(status.follow_up.empty());
  }
}

}  // namespace
}  // namespace panelgate::test
