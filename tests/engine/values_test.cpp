// Values and touches on a sound wire, for every kind of panel.
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

class SoundWire : public testing::TestWithParam<PanelKind> {
 protected:
  Rig rig{GetParam().map(GetParam().usual_points())};
};
INSTANTIATE_TEST_SUITE_P(, SoundWire, testing::ValuesIn(panel_kinds_with_quirks()),
                         testing::PrintToStringParamName());

TEST_P(SoundWire, AFirstZeroIsSentAndAnUnwrittenWidgetIsLeftAlone) {
  rig.write("flow", Number(0));
  rig.wait(30s);
  EXPECT_EQ(rig.shown("flow"), "0");
  EXPECT_EQ(rig.shown("note"), "unwritten");
  EXPECT_EQ(rig.counters().reboots + rig.counters().timeouts + rig.wire().violations(), 0U);
}

TEST_P(SoundWire, AnInputWithNoValueAdoptsThePanelsWithoutAnEvent) {
  rig.enter("setpoint", Number(45), sim::Upload::silent);
  rig.wait(3s);
  EXPECT_EQ(rig.value("setpoint"), "45");
  EXPECT_TRUE(rig.events.empty());
}

TEST_P(SoundWire, APolledInputDoesNotAdoptThePanelsValue) {
  Rig polled(
      GetParam().map(fmt::format(
          "    s: {{poll: {{device: plc, holding: 0}}, widget: {{{}, input: true}}}}\n", GetParam().at(0))) +
      "devices: {plc: {tcp: plc.example}}\n");
  polled.wait(3s);
  EXPECT_EQ(polled.value("s"), "none");
  polled.enter("s", Number(45));
  polled.wait(3s);
  EXPECT_EQ(polled.value("s"), "45");
}

TEST_P(SoundWire, AnEntryArrivesOnceAndIsNotWrittenBack) {
  fill_usual_points(rig);
  for (const auto upload : {sim::Upload::sent, sim::Upload::silent}) {
    rig.events.clear();
    const Number entered = upload == sim::Upload::sent ? 70 : 80;
    rig.enter("setpoint", entered, upload);
    rig.wait(3s);
    EXPECT_EQ(rig.value("setpoint"), to_string(entered));
    EXPECT_EQ(rig.count_events("entry"), 1U);
  }
  EXPECT_EQ(rig.counters().reboots + (GetParam().has_quirk("program") ? 0 : rig.counters().repairs), 0U);
}

TEST_P(SoundWire, AnEntryOfZeroIsBelievedWhereNothingElseHasChanged) {
  fill_usual_points(rig);
  rig.enter("trim", Number(0), sim::Upload::silent);
  rig.wait(3s);
  EXPECT_EQ(rig.value("trim"), "0");
}

TEST_P(SoundWire, AnEntryOutOfRangeIsPutBack) {
  fill_usual_points(rig);
  rig.enter("setpoint", Number(91));
  rig.wait(3s);
  EXPECT_EQ(rig.shown("setpoint"), "60");
  EXPECT_EQ(rig.count_events("refused"), 1U);
  EXPECT_TRUE(rig.entries.empty());
}

TEST_P(SoundWire, TheLaterOfAHostsWriteAndAnEntryWins) {
  fill_usual_points(rig);
  rig.enter("setpoint", Number(70), sim::Upload::silent);
  rig.write("setpoint", Number(30));
  rig.wait(3s);
  EXPECT_EQ(rig.value("setpoint") + rig.shown("setpoint"), "3030");

  rig.write("setpoint", Number(40));
  rig.wait_until([&] { return rig.shown("setpoint") == "40"; }, 3s);
  rig.enter("setpoint", Number(75));
  rig.wait(3s);
  EXPECT_EQ(rig.value("setpoint") + rig.shown("setpoint"), "7575");
}

TEST_P(SoundWire, ThePageGoesBothWays) {
  fill_usual_points(rig);
  rig.write("page", Number(2));
  rig.wait(2s);
  EXPECT_EQ(rig.shown("page"), "2");
  rig.site.turn_page(0, 0, rig.now());
  rig.wait(3s);
  EXPECT_EQ(rig.value("page"), "0");
  EXPECT_EQ(rig.counters().reboots, 0U);
}

TEST_P(SoundWire, EachPressCountsOnceAtAnyMomentOfThePollingRound) {
  fill_usual_points(rig);
  for (int press = 1; press <= 60; ++press) {
    rig.press("start", GetParam().latches() && press % 3 == 0 ? sim::Upload::silent : sim::Upload::sent);
    rig.wait((GetParam().is_free_port() ? 1500ms : 400ms) + press * 3700us);
    ASSERT_EQ(rig.value("start"), std::to_string(press));
  }
}

TEST_P(SoundWire, ShorterTextLeavesNoTail) {
  fill_usual_points(rig);
  rig.write("note", "Off");
  rig.wait(2s);
  EXPECT_EQ(rig.shown("note"), "Off");
}

TEST_P(SoundWire, AStaleValueIsMarkedUntilItsNextWrite) {
  Rig timed(GetParam().map(
      fmt::format("    t: {{stale_after: 5s, widget: {{{}, format: '{{}}', stale: '---', length: 8}}}}\n",
                  GetParam().at(0))));
  for (int round = 0; round < 2; ++round) {
    timed.write("t", Number(21));
    timed.wait(4900ms);
    EXPECT_EQ(timed.shown("t"), "21");
    timed.wait(1s);
    EXPECT_EQ(timed.shown("t"), "---");
  }
}

TEST_P(SoundWire, AReloadRepaintsOnlyWhatChangedAndLosesNoPress) {
  fill_usual_points(rig);
  rig.press("start");
  rig.reload(GetParam().map(fmt::format("    added: {{initial: 9, widget: {{{}}}}},\n", GetParam().at(2)) +
                            GetParam().usual_points()));
  EXPECT_EQ(rig.plant.panel(0).widgets_waiting, 1U);
  rig.wait(3s);
  EXPECT_EQ(rig.untruth(), "");
  EXPECT_EQ(rig.value("start"), "1");
}

}  // namespace
}  // namespace panelgate::test
