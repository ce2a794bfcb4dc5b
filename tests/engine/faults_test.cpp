// The faults of docs/faults.md, for every kind of panel.
#include "tests/engine/panel_kinds.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

/// Too quick to miss a poll, and unannounced.
constexpr sim::Boot silent_boot{.frame = false};

std::string marker_if_needed(const PanelKind& kind) {
  return kind.needs_marker() ? kind.marker() : "";
}

class Fault : public testing::TestWithParam<PanelKind> {
 protected:
  void reboot_at_every_phase(Rig& rig, const std::function<void(int)>& meanwhile = {}) {
    for (int round = 0; round < 16; ++round) {
      if (meanwhile) meanwhile(round);
      log::debug("reboot {}", round);
      rig.wire().power_cycle(0, rig.now(), silent_boot);
      // At nine frames a second, each value other than 0 must be read twice before it is believed.
      const bool is_slowest = GetParam().is_free_port() && GetParam().has_quirk("start_value");
      ASSERT_LT(rig.time_until_true(10s) / 1ms, is_slowest ? 2300 : 1500) << round << ": " << rig.untruth();
      rig.wait(2s + round * 43300us);
      ASSERT_TRUE(rig.entries.empty()) << round << ": " << rig.plant.map().path_of(rig.entries[0].point);
    }
  }

  Rig usual{GetParam().map(GetParam().usual_points())};
};
INSTANTIATE_TEST_SUITE_P(, Fault, testing::ValuesIn(panel_kinds_with_quirks()),
                         testing::PrintToStringParamName());

TEST_P(Fault, ASilentRebootIsRepaintedAndItsDefaultsAreNoEntry) {
  usual.write("page", Number(3));
  if (!GetParam().is_free_port()) usual.write("backlight", Number(50));
  fill_usual_points(usual);
  reboot_at_every_phase(usual);
}

TEST_P(Fault, ARebootIsSeenThoughHostsRewriteEveryOutputAtOnce) {
  fill_usual_points(usual);
  reboot_at_every_phase(usual, [&](int round) {
    usual.write("level", Number(round + 1));
    usual.write("flow", Number(round + 1));
    usual.write("note", std::to_string(round));
  });
}

TEST_P(Fault, ARebootIsSeenWhereTheOnlyOtherOutputIsAZero) {
  Rig rig(GetParam().map(GetParam().usual_points().substr(0, GetParam().usual_points().find("    setpoint")),
                         marker_if_needed(GetParam())));
  rig.write("flow", Number(0));
  for (int round = 1; round <= 20; ++round) {
    rig.write("level", Number(-round));
    rig.wait(2s + round * 17300us);
    rig.wire().power_cycle(0, rig.now(), {.frame = false, .contents = 25});
    rig.write("level", Number(round));
    ASSERT_LT(rig.time_until_true(20s) / 1ms, 1500) << round << ": " << rig.untruth();
  }
}

std::string setpoint_and_one_output(const PanelKind& kind, bool with_marker = false) {
  return kind.map(
      fmt::format("    s: {{initial: 60, widget: {{{}, input: true}}}},\n    t: {{widget: {{{}}}}}\n",
                  kind.at(0), kind.at(9)),
      with_marker ? kind.marker() : marker_if_needed(kind));
}

TEST_P(Fault, ARebootJustBeforeTheOnlyWitnessIsOverwrittenZeroesNoSetpoint) {
  Rig rig(setpoint_and_one_output(GetParam()));
  rig.write("t", Number(1));
  rig.wait(3s);
  for (int round = 2; round < 6; ++round) {
    rig.write("t", Number(round));
    const auto frames = rig.sent.size();
    // The write waits for a last read of the witness, and is then the next frame.
    rig.wait_until([&] { return rig.sent.size() > frames && rig.plant.panel(0).widgets_waiting == 0; }, 2s);
    rig.wire().power_cycle(0, rig.now(), silent_boot);
    rig.wait(2900ms);
    ASSERT_EQ(rig.untruth(), "") << round;
    ASSERT_TRUE(rig.entries.empty()) << round;
  }
}

TEST_P(Fault, ARebootAtAnyMomentOfABusyWitnessKeepsTheSetpointAndThePage) {
  Rig rig(setpoint_and_one_output(GetParam()));
  rig.write("page", Number(2));
  const auto pause = GetParam().is_free_port() ? 200ms : 50ms;
  for (int step = 1; step <= 240; ++step) {
    rig.write("t", Number(1 + step % 99));
    const auto before = std::chrono::microseconds(step * 7919) % pause;
    rig.wait(before);
    if (step % 20 == 15) rig.wire().power_cycle(0, rig.now(), silent_boot);
    rig.wait(pause - before);
  }
  rig.wait(3s);
  EXPECT_EQ(rig.untruth(), "");
  EXPECT_TRUE(rig.entries.empty());
}

TEST_P(Fault, ABouncingSupplyCostsThePanelNoWitness) {
  Rig rig(setpoint_and_one_output(GetParam()));
  rig.write("t", Number(95));
  rig.wait(3s);
  for (int round = 0; round < 7; ++round) {
    rig.wire().power_cycle(0, rig.now(), silent_boot);
    ASSERT_LT(rig.time_until_true(10s) / 1ms, 1500) << round << ": " << rig.untruth();
  }
  rig.wait(3s);
  rig.wire().power_cycle(0, rig.now(), {.frame = false, .contents = 25});
  EXPECT_LT(rig.time_until_true(10s) / 1ms, 1500) << rig.untruth();
  EXPECT_TRUE(rig.entries.empty());
}

TEST_P(Fault, ASupplyThatBouncesForLongLosesNeitherTheSetpointNorThePage) {
  // A reboot that comes while a slow panel's widgets are repainted for their page leaves none to tell of it.
  Rig rig(setpoint_and_one_output(GetParam(), !GetParam().latches() && !GetParam().quirks.empty()));
  rig.write("t", Number(5));
  rig.write("page", Number(2));
  rig.wait(3s);
  for (int round = 0; round < 40; ++round) {
    rig.wire().power_cycle(0, rig.now(), silent_boot);
    rig.time_until_true(20s);
    rig.wait(std::chrono::milliseconds(round * 137 % 400));
    ASSERT_EQ(rig.value("s") + " " + rig.value("page"), "60 2") << round;
  }
  // Now no witness lasts until it is read.
  for (int round = 0; round < 20; ++round) {
    rig.wire().power_cycle(0, rig.now(), silent_boot);
    ASSERT_LT(rig.time_until_true(20s) / 1ms, 3000) << round;
    ASSERT_EQ(rig.value("s") + " " + rig.value("page"), "60 2") << round;
  }
}

TEST_P(Fault, ARebootIsSeenWhereTheOnlyOutputIsALongText) {
  Rig rig(GetParam().map(
      fmt::format("    t: {{type: text, length: 32, initial: Hello, widget: {{{}}}}}\n", GetParam().at(0))));
  rig.wait(3s);
  reboot_at_every_phase(rig);
}

TEST_P(Fault, ABusyWitnessDoesNotStarveThePolls) {
  Rig rig(setpoint_and_one_output(GetParam()));
  for (int step = 0; step < 100; ++step) {
    rig.write("t", Number(step + 1));
    if (step % 25 == 0) rig.enter("s", Number(step + 1), sim::Upload::silent);
    rig.wait(100ms);
    if (step > 25 && step % 25 == 24) {
      EXPECT_EQ(rig.value("s"), std::to_string(step - 23));
    }
  }
}

TEST_P(Fault, ARebootIsSeenOnAPanelWithNothingButAnInput) {
  Rig rig(
      GetParam().map(fmt::format("    s: {{initial: 60, widget: {{{}, input: true}}}}\n", GetParam().at(0))));
  rig.wait(3s);
  reboot_at_every_phase(rig);
}

TEST_P(Fault, AMarkerTellsDefaultsThatAreNotZeroFromAnEntry) {
  Rig rig(
      GetParam().map(fmt::format("    s: {{initial: 60, widget: {{{}, input: true}}}}\n", GetParam().at(0)),
                     GetParam().marker()));
  rig.wait(3s);
  rig.wire().power_cycle(0, rig.now(), {.frame = false, .contents = 25});
  rig.wait(3s);
  EXPECT_EQ(rig.shown("s"), "60");
  EXPECT_TRUE(rig.entries.empty());
  rig.enter("s", Number(0), sim::Upload::silent);
  rig.wait(3s);
  EXPECT_EQ(rig.value("s"), "0");
}

TEST_P(Fault, APanelThatIsAbsentOrDiesIsOfflineAndPaintedOnItsReturn) {
  for (int round = 0; round < 3; ++round) {
    usual.wire().power_off(0, usual.now());
    fill_usual_points(usual);
    usual.write("level", Number(round));
    usual.wait(20s + round * 211ms);
    EXPECT_FALSE(usual.plant.panel(0).online);
    usual.wire().power_on(0, usual.now(), silent_boot);
    EXPECT_LT(usual.time_until_true(10s) / 1ms, 3000) << usual.untruth();
    EXPECT_TRUE(usual.plant.panel(0).online);
  }
  EXPECT_TRUE(usual.entries.empty());
}

TEST_P(Fault, AnUnpluggedBusRestsAndCatchesUpWithBothSides) {
  fill_usual_points(usual);
  usual.set_plugged(false);
  usual.write("level", Number(7));
  usual.enter("setpoint", Number(33));
  const auto wakeups = usual.wakeups;
  usual.wait(60s);
  EXPECT_LE(usual.wakeups - wakeups, 2U);
  EXPECT_FALSE(usual.plant.panel(0).online);
  usual.set_plugged(true);
  EXPECT_LT(usual.time_until_true(10s) / 1ms, 3000) << usual.untruth();
  EXPECT_EQ(usual.value("setpoint"), "33");
}

TEST_P(Fault, APressMadeDuringALongOutageStartsNothing) {
  fill_usual_points(usual);
  const auto at_start = usual.counters().stale_presses;
  usual.set_plugged(false);
  usual.press("start");
  usual.wait(60s);
  usual.set_plugged(true);
  usual.wait(5s);
  EXPECT_EQ(usual.value("start"), "none");
  EXPECT_EQ(usual.counters().stale_presses - at_start, GetParam().latches() ? 1U : 0U);
  usual.press("start");
  usual.wait(2s);
  EXPECT_EQ(usual.value("start"), "1");
}

TEST_P(Fault, ALostWriteIsRepaired) {
  fill_usual_points(usual);
  for (const auto* point : {"level", "flow", "setpoint"}) {
    usual.wire().set_faults({.lost_frame = 1});
    usual.write(point, Number(44));
    usual.wait_until([&] { return usual.plant.panel(0).widgets_waiting == 0; }, 5s);
    usual.wire().set_faults({});
    EXPECT_LT(usual.time_until_true(60s) / 1ms, 12000) << usual.untruth();
    usual.wait(3s);
  }
  EXPECT_TRUE(usual.entries.empty());
}

TEST_P(Fault, APressCountsOnceThoughItsUploadIsLostOrLate) {
  Rig rig(GetParam().map(fmt::format("    start: {{button: {{{}, mode: count}}}}\n",
                                     GetParam().latches() ? GetParam().at(0) : "ivar: 3")));
  rig.wait(2s);
  rig.wire().set_faults({.lost_upload = 0.3, .late_upload = 0.5, .upload_delay = 400ms});
  for (int press = 1; press <= 60; ++press) {
    rig.press("start");
    rig.wait((GetParam().is_free_port() ? 1500ms : 500ms) + press * 3700us);
    ASSERT_EQ(rig.value("start"), std::to_string(press));
  }
}

TEST_P(Fault, AnAdapterThatHearsItselfInventsNothing) {
  for (const auto* bus_keys : {"echo: true", ""}) {
    Rig rig(GetParam().map(GetParam().usual_points(), "", bus_keys));
    rig.wire().set_faults({.echo = true});
    fill_usual_points(rig);
    rig.press("start");
    rig.wait(20s);
    EXPECT_EQ(rig.untruth(), "");
    EXPECT_EQ(rig.events.size(), 1U);
    EXPECT_EQ(rig.bus_counters().garbage_bytes + rig.bus_counters().collisions + rig.counters().reboots, 0U);
  }
}

TEST(LatchedButton, CountsAPressWhoseUploadPassesForTheReplyToItsCheck) {
  const auto& kind = panel_kind("dgus_crc");
  Rig rig(kind.map(kind.usual_points()));
  fill_usual_points(rig);
  const auto last_frame_starts = [&](std::string_view start) {
    return to_hex(rig.sent.back().bytes).starts_with(start);
  };
  rig.press("start");
  rig.wait_until([&] { return last_frame_starts("A5 5A 07 82 00 16"); }, 1s);
  rig.wait_until([&] { return last_frame_starts("A5 5A 06 83 00 16"); }, 1s);
  rig.hear(hex("A5 5A 08 83 00 16 01 00 01 8B A0"));
  rig.wait(2s);
  EXPECT_EQ(rig.value("start"), "2");
}

TEST(LatchedButton, CountsAHeldKeyOnceThoughItUploadsItsRelease) {
  const auto& kind = panel_kind("dgus");
  Rig rig(kind.map(kind.usual_points()));
  fill_usual_points(rig);
  rig.press("start");
  for (int tick = 0; tick < 8000; ++tick) {
    rig.press("start", sim::Upload::silent);
    rig.wait(100us);
  }
  rig.hear(hex("5A A5 06 83 00 16 01 00 00"));
  rig.wait(2s);
  EXPECT_EQ(rig.value("start"), "1");
}

TEST(Stall, OfTheGatewayItselfIsNotHeldAgainstThePanel) {
  const auto& kind = panel_kind("xfd");
  Rig rig(kind.map(kind.usual_points()));
  fill_usual_points(rig);
  const auto frames = rig.sent.size();
  rig.wire().set_faults({.lost_frame = 1});
  rig.wait_until([&] { return rig.sent.size() > frames; }, 1s);
  const auto timeouts = rig.counters().timeouts;
  rig.clock.now += 500ms;
  rig.wait(30ms);
  EXPECT_EQ(rig.counters().timeouts, timeouts);
  rig.wait(60ms);
  EXPECT_EQ(rig.counters().timeouts, timeouts + 1);
}

TEST(LateAnswer, ToACommandThatTimedOutIsNoTouch) {
  for (const auto* name : {"dgus", "dgus2", "freeport"}) {
    const auto& kind = panel_kind(name);
    Rig rig(kind.map(kind.usual_points()));
    fill_usual_points(rig);
    std::vector<std::optional<Reply>> replies(6);
    for (auto& reply : replies) {
      rig.wire().set_faults({.late_frame = 1, .delay = 1s});
      rig.run({"read_words",
               {{std::string(kind.address_key), Number(kind.first_address + 99)}, {"count", Number(1)}}},
              reply);
      rig.wait_until([&] { return reply.has_value(); }, 2s);
      rig.wire().set_faults({});
      rig.wait(2730ms);
    }
    EXPECT_GT(std::ranges::count(replies, Reply::Outcome::timeout,
                                 [](const auto& reply) { return reply.value().outcome; }),
              0)
        << name;
    EXPECT_EQ(rig.count_events("touch"), 0U) << name;
  }
}

TEST(XfdBootFrames, AnEntryBetweenTwoOfThemIsRepaintedWithTheRest) {
  const auto& kind = panel_kind("xfd");
  Rig rig(kind.map(kind.usual_points(), "", "duplex: full"));
  fill_usual_points(rig);
  rig.wire().power_cycle(0, rig.now(), silent_boot);
  rig.hear(hex("EE 04 01 FF FC FF FF  EE 82 09 00 05 00 2D FF FC FF FF  EE 04 01 FF FC FF FF"));
  EXPECT_LT(rig.time_until_true(5s), 200ms) << rig.untruth();
  EXPECT_EQ(rig.shown("setpoint"), "45");
  EXPECT_EQ(rig.counters().reboots, 2U);
  EXPECT_EQ(rig.counters().repairs, 0U);
}

/// The worked example of docs/architecture.md.
TEST(WorkedExample, AZeroIsAnEntryWhileTheWitnessIsIntactAndARebootOnceItIsNot) {
  Rig rig(panel_kind("dgus2_crc")
              .map("    level: {initial: 7, widget: {vp: 0x5000}},\n"
                   "    setpoint: {initial: 60, widget: {vp: 0x5004, input: true}}\n"));
  const auto reads_until = [&](const std::function<bool()>& condition) {
    rig.sent.clear();
    EXPECT_LT(rig.wait_until(condition, 1s), 1s);
    std::string frames;
    for (const auto& frame : rig.sent) {
      if (frame.bytes[3] == 0x83) frames += to_hex(ByteView(frame.bytes).subspan(4, 2)) + ", ";
    }
    return frames;
  };
  const std::string round = "50 04, 00 14, 50 00, ";
  rig.wait(3100ms);
  rig.enter("setpoint", Number(0), sim::Upload::silent);
  EXPECT_EQ(reads_until([&] { return rig.value("setpoint") == "0"; }), round);

  rig.write("setpoint", Number(60));
  rig.wait(1100ms);
  rig.wire().power_cycle(0, rig.now(), silent_boot);
  EXPECT_EQ(reads_until([&] { return rig.counters().reboots == 1; }).substr(0, round.size()), round);
  EXPECT_LT(rig.time_until_true(1s), 1s);
  EXPECT_EQ(rig.shown("setpoint"), "60");
  EXPECT_EQ(rig.entries.size(), 1U);
}

TEST(XfdCollision, IsRareAndCounted) {
  const auto& kind = panel_kind("xfd_crc");
  Rig rig(kind.map(kind.usual_points()));
  fill_usual_points(rig);
  rig.wire().set_faults({.collisions = true});
  constexpr std::size_t presses = 1000;
  for (std::size_t press = 0; press < presses; ++press) {
    rig.press("start");
    rig.wait(37300us);
  }
  const auto lost = presses - rig.count_events("press");
  EXPECT_GT(lost, 0U);
  EXPECT_LT(lost, presses / 10);
  EXPECT_GE(rig.bus_counters().collisions, lost);
}

}  // namespace
}  // namespace panelgate::test
