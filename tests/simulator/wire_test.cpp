#include "simulator/wire.hpp"

#include <gtest/gtest.h>

#include <bit>

#include "tests/helpers/hex.hpp"
#include "tests/simulator/small_site.hpp"

namespace panelgate::sim {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view level_request = "5A A5 04 83 50 00 01";
constexpr std::string_view level_answer = "5A A5 06 83 50 00 01 00 00";
constexpr std::string_view start_upload = "5A A5 06 83 50 20 01 00 01";

struct WireRig {
  explicit WireRig(const Faults& faults = {}, Map site = small_site(), std::uint64_t seed = 1)
      : map(std::move(site)), wire(map, 0, now, seed) {
    wire.set_faults(faults);
  }

  void send(std::string_view frame) { wire.write(test::hex(frame), now); }
  /// What reaches the host in that time.
  std::string hear_for(Duration time) {
    wire.advance(now += time);
    return to_hex(wire.take_received());
  }
  std::string ask() {
    send(level_request);
    return hear_for(1s);
  }
  void press() { ASSERT_FALSE(wire.panel(0).press(map.points.back().buttons[0], now, Upload::sent)); }

  TimePoint now = TimePoint{} + 2h;
  Map map;
  Wire wire;
};

TEST(Wire, ARequestTheTurnaroundAndTheAnswerEachTakeTheirTime) {
  WireRig rig;
  rig.send(level_request);
  EXPECT_EQ(rig.wire.host_done_at(), rig.now + 7ms);
  EXPECT_EQ(rig.hear_for(9ms - 1ns), "");
  EXPECT_EQ(rig.hear_for(1ns), "5A");
  EXPECT_EQ(rig.hear_for(7ms), "A5 06 83 50 00 01 00");
  EXPECT_EQ(rig.hear_for(1ms), "00");
  EXPECT_EQ(rig.wire.next_deadline(), never);
  EXPECT_EQ(rig.wire.counters().host_busy, 7ms);
  EXPECT_EQ(rig.wire.counters().panels_busy, 9ms);
}

TEST(Wire, ParityAndASecondStopBitSlowEachByte) {
  WireRig rig({},
              small_site({.serial = {.baud = 10'000, .parity = SerialConfig::Parity::even, .stop_bits = 2}}));
  rig.send(level_request);
  EXPECT_EQ(rig.wire.host_done_at(), rig.now + 8400us);
}

TEST(Wire, WritesQueueBehindEachOtherAndTheBacklogIsCounted) {
  WireRig rig;
  for (int count = 0; count < 3; ++count) rig.send(level_request);
  EXPECT_EQ(rig.wire.host_done_at(), rig.now + 21ms);
  EXPECT_EQ(rig.wire.counters().longest_backlog, 14ms);
}

TEST(Wire, WakingOnlyAtItsDeadlinesDeliversAllOnTime) {
  WireRig rig;
  const TimePoint start = rig.now;
  rig.send(level_request);
  while (rig.wire.next_deadline() != never) rig.wire.advance(rig.now = rig.wire.next_deadline());
  EXPECT_EQ(to_hex(rig.wire.take_received()), level_answer);
  EXPECT_EQ(rig.now - start, 17ms);
}

TEST(Wire, AnUploadWaitsForQuietOnlyOnAHalfDuplexWire) {
  for (const bool full_duplex : {false, true}) {
    WireRig rig({}, small_site({.serial = {.baud = 10'000}, .full_duplex = full_duplex}));
    rig.send(level_request);
    rig.press();
    EXPECT_EQ(rig.hear_for(3ms), full_duplex ? "5A A5 06" : "");
    EXPECT_TRUE(rig.hear_for(1s).ends_with(level_answer));
    EXPECT_EQ(rig.wire.violations(), 0U);
  }
}

TEST(Wire, APanelDoesNotUnderstandAHostAtAnotherRate) {
  WireRig rig;
  rig.wire.set_baud(20'000);
  EXPECT_EQ(rig.ask(), "");
  rig.wire.set_baud(10'000);
  EXPECT_EQ(rig.ask(), level_answer);
}

TEST(WireFaults, AnEchoComesBeforeTheAnswer) {
  const auto both = std::string(level_request) + " " + std::string(level_answer);
  EXPECT_EQ(WireRig({.echo = true}).ask(), both);
  EXPECT_EQ(WireRig({}, small_site({.serial = {.echo = true}})).ask(), both);
}

TEST(WireFaults, LossesSilenceTheWireUntilTheyAreSwitchedOff) {
  for (const Faults& faults : {Faults{.lost_byte = 1}, Faults{.lost_frame = 1}}) {
    WireRig rig(faults);
    EXPECT_EQ(rig.ask(), "");
    EXPECT_GT(rig.wire.counters().faults, 0U);
    rig.wire.set_faults({});
    EXPECT_EQ(rig.ask(), level_answer);
  }
}

TEST(WireFaults, ACorruptedByteHasOneBitFlipped) {
  WireRig rig({.corrupted_byte = 1});
  rig.press();
  const Bytes heard = test::hex(rig.hear_for(1s));
  const Bytes meant = test::hex(start_upload);
  ASSERT_EQ(heard.size(), meant.size());
  for (std::size_t index = 0; index < heard.size(); ++index) {
    EXPECT_EQ(std::popcount(static_cast<unsigned>(heard[index] ^ meant[index])), 1);
  }
}

TEST(WireFaults, LateAndSplitFramesArriveWholeWithinTheDelay) {
  for (const Faults& faults :
       {Faults{.late_frame = 1, .delay = 100ms}, Faults{.split_frame = 1, .delay = 100ms}}) {
    WireRig rig(faults);
    rig.send(level_request);
    const auto on_time = rig.hear_for(17ms);
    const auto late = rig.hear_for(100ms);
    EXPECT_NE(late, "");
    EXPECT_EQ(test::hex(on_time + " " + late), test::hex(level_answer));
  }
}

TEST(WireFaults, UploadFaultsLeaveAnswersAlone) {
  WireRig losing({.lost_upload = 1});
  losing.press();
  EXPECT_EQ(losing.ask(), level_answer);

  WireRig delaying({.late_upload = 1, .upload_delay = 1h});
  delaying.press();
  EXPECT_EQ(delaying.ask(), level_answer);
  EXPECT_EQ(delaying.hear_for(1h), start_upload);
}

TEST(WireFaults, ACollisionDestroysBothFramesAndTheHostHearsOnlyWhatFollowsItsOwn) {
  WireRig rig({.collisions = true});
  rig.press();
  const auto heard = rig.ask();
  EXPECT_TRUE(!heard.empty() && heard.size() < start_upload.size() && start_upload.ends_with(heard)) << heard;
  EXPECT_EQ(rig.wire.counters().collisions, 1U);
  EXPECT_EQ(rig.wire.panel(0).counters().frames, 0U);
}

TEST(WireFaults, TheSeedAloneDecidesTheDamage) {
  const auto conversation = [](std::uint64_t seed) {
    WireRig rig({.lost_byte = 0.03, .corrupted_byte = 0.03}, small_site(), seed);
    std::string heard;
    for (int count = 0; count < 30; ++count) heard += rig.ask() + "\n";
    return heard;
  };
  EXPECT_EQ(conversation(7), conversation(7));
  EXPECT_NE(conversation(7), conversation(8));
}

TEST(WirePower, ACutEndsAFrameMidwayAndABootingPanelIsDeaf) {
  WireRig rig;
  rig.send(level_request);
  EXPECT_EQ(rig.hear_for(10ms), "5A A5");
  rig.wire.power_cycle(0, rig.now, {.time = 1500ms, .contents = 0x1234});
  EXPECT_EQ(rig.ask(), "");
  EXPECT_EQ(rig.hear_for(1s), "");
  EXPECT_EQ(rig.ask(), "5A A5 06 83 50 00 01 12 34");
}

TEST(WirePower, APanelThatWakesWithinAFrameDoesNotBlameTheHostForItsTail) {
  WireRig rig;
  rig.wire.power_cycle(0, rig.now, {.time = 4ms});
  EXPECT_EQ(rig.ask(), "");
  EXPECT_EQ(rig.ask(), "5A A5 06 83 50 00 01 00 00");
  EXPECT_EQ(rig.wire.violations(), 0U);

  rig.wire.power_cycle(0, rig.now, {.time = 20ms});
  rig.send(level_request);
  rig.hear_for(1s);
  rig.send("00 01");
  rig.hear_for(1s);
  EXPECT_EQ(rig.wire.violations(), 1U);
}

TEST(WirePower, AReloadKeepsThePanelsMemoryUnlessItsProtocolKeysChange) {
  WireRig rig;
  rig.send("5A A5 05 82 50 00 00 2A");
  rig.hear_for(1s);
  rig.wire.replace_map(rig.map, 0, rig.now);
  EXPECT_EQ(rig.ask(), "5A A5 06 83 50 00 01 00 2A");
  rig.map.panels[0].options.settings = {{"model", std::string_view("t5")}};
  rig.wire.replace_map(rig.map, 0, rig.now);
  EXPECT_EQ(rig.ask(), level_answer);
}

}  // namespace
}  // namespace panelgate::sim
