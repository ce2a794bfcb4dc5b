// Presses whose reports collide, counters in widgets, and buttons that are held.
#include <random>

#include "engine/bus/bus_check.hpp"
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

/// XFD panels on one two-wire line, with four buttons each and twenty values in all.
struct SharedLine {
  unsigned panels = 4;
  unsigned baud = 115200;
  std::string keys = "crc: true";
  std::string point_keys;
  std::string console;

  std::string map() const {
    auto yaml =
        fmt::format("version: 1\nbuses: {{line: {{device: /dev/ttyUSB0, baud: {}}}}}\npanels:\n", baud);
    for (unsigned panel = 0; panel < panels; ++panel) {
      yaml += fmt::format("  p{}: {{bus: line, protocol: xfd, address: {}, {}, points: {{\n", panel,
                          panel + 1, keys);
      for (unsigned value = panel; value < 20; value += panels)
        yaml += fmt::format("    v{0}: {{initial: 1, widget: {{id: {0}}}}},\n", value);
      for (unsigned button = 0; button < 4; ++button)
        yaml += fmt::format("    b{}: {{button: {{id: {}, mode: count}}, {}}},\n", button, 100 + button,
                            point_keys);
      yaml += "  }}\n";
    }
    return yaml + "#! faults line collisions=on\n" + console;
  }

  /// Of `presses`. It fails the test if one is doubled or invented.
  unsigned lost(unsigned presses, bool busy) const {
    Rig rig(map());
    rig.wait(5s);
    std::mt19937 random(1);
    int step = 1;
    auto next_step = rig.now();
    const auto wait = [&](Duration time) {
      const auto end = rig.now() + time;
      for (; busy && next_step < end; next_step += 100ms) {
        rig.wait(next_step - rig.now());
        ++step;
        for (unsigned value = 0; value < 20; ++value)
          rig.write(fmt::format("p{}/v{}", value % panels, value), Number(step % 30000));
      }
      rig.wait(end - rig.now());
    };
    unsigned missed = 0;
    for (unsigned press = 0; press < presses; ++press) {
      const auto panel = random() % panels;
      const auto button = fmt::format("p{}/b{}", panel, random() % 4);
      rig.events.clear();
      rig.press(button);
      wait(500ms + random() % 200'000 * 1us);
      EXPECT_LE(rig.count_events("press"), 1U) << press;
      for (const auto& event : rig.events)
        EXPECT_TRUE(event.type != "press" || event.point == rig.id(button)) << press;
      missed += rig.count_events("press") == 0 ? 1 : 0;
    }
    rig.wait(12s);
    EXPECT_EQ(rig.untruth(), "");
    return missed;
  }
};

TEST(ReportsThatCollide, LoseNoPressOnOneOrFourPanels) {
  for (const unsigned panels : {1U, 4U}) {
    for (const bool busy : {false, true}) EXPECT_EQ(SharedLine{panels}.lost(100, busy), 0U) << panels << busy;
  }
}

TEST(ReportsThatCollide, LoseFewPressesOnEightPanels) {
  EXPECT_LE(SharedLine{8}.lost(100, true), 2U);
}

TEST(ReportsThatCollide, LoseNoPressWhereButtonsHaveTheirPage) {
  EXPECT_EQ((SharedLine{.point_keys = "page: 0"}.lost(100, true)), 0U);
}

TEST(ReportsThatCollide, LoseNoPressWithoutACrcOrWithAnEcho) {
  EXPECT_EQ((SharedLine{.keys = "crc: false"}.lost(100, true)), 0U);
  EXPECT_EQ((SharedLine{.console = "#! faults line echo=on\n"}.lost(100, true)), 0U);
}

TEST(ReportsThatAreLate, DoubleNoPress) {
  EXPECT_LE((SharedLine{.console = "#! faults line late_upload=0.7 upload_delay=300ms\n"}.lost(100, true)),
            10U);
}

TEST(ReportThatComesAsTheFingerLifts, IsNotCountedBesideTheReadThatFoundThePress) {
  Rig rig(SharedLine{1}.map());
  rig.console("faults line off");
  rig.wait(1s);
  rig.console("press p0/b0 for=10s silently");
  rig.hear(Bytes{1, 2, 3});
  rig.wait(10s);
  EXPECT_EQ(rig.value("b0"), "1");
  rig.console("touch p0 button 100");
  rig.wait(1s);
  EXPECT_EQ(rig.value("b0"), "1");
}

TEST(PanelThatHasBecomeSlower, IsSoonNotAskedTwice) {
  Rig rig(SharedLine{1}.map());
  rig.wait(5s);
  rig.console("quirks p0 serve_after=30ms");
  rig.wait(5s);
  const auto before = rig.bus_counters();
  rig.wait(30s);
  EXPECT_EQ(rig.bus_counters().frames_sent - before.frames_sent,
            rig.bus_counters().frames_received - before.frames_received);
  EXPECT_EQ(rig.bus_counters().garbage_bytes, before.garbage_bytes);
  EXPECT_TRUE(rig.plant.panel(0).online);
}

TEST(ButtonsOnAQuietLine, AreNotRead) {
  Rig rig(SharedLine{1}.map());
  rig.wait(1s);
  rig.sent.clear();
  rig.wait(20s);
  EXPECT_EQ(frames_with(rig, "82 0D"), 0U);
}

TEST(PanelThatNeverSaysWhetherAButtonIsDown, IsNotAskedAgainAndItsReportsCount) {
  Rig rig(SharedLine{.panels = 1, .console = "#! faults line off\n#! quirks p0 no_pressed_state=on\n"}.map());
  for (int step = 0; step < 100; ++step) {
    for (unsigned value = 0; value < 20; ++value) rig.write(fmt::format("v{}", value), Number(step));
    if (step >= 20 && step % 8 == 0) rig.press("b3");
    rig.wait(100ms);
  }
  EXPECT_EQ(rig.value("b3"), "10");
  EXPECT_LE(rig.counters().timeouts, 8U);
  EXPECT_EQ(rig.untruth(), "");
}

TEST(ButtonThatAHostPresses, IsNoPress) {
  Rig rig(SharedLine{1}.map());
  rig.wait(1s);
  std::optional<Reply> reply;
  rig.run({"set_pressed", {{"widget", Number(100)}, {"pressed", true}}}, reply);
  rig.wait(1s);
  rig.hear(Bytes{1, 2, 3});
  rig.wait(1s);
  EXPECT_EQ(reply->outcome, Reply::Outcome::done);
  EXPECT_EQ(rig.count_events("press"), 0U);
}

TEST(Check, WarnsOfABusThatWillLosePresses) {
  const auto warnings = [](const std::string& yaml) {
    std::string all;
    for (const auto& diagnostic : bus::check_buses(map_from(yaml)).diagnostics) all += diagnostic.message;
    return all;
  };
  EXPECT_EQ(warnings(SharedLine{8}.map()), "");
  EXPECT_NE(warnings(SharedLine{4, 9600}.map()).find("reading the 16 buttons on show"), std::string::npos);
  std::string buttons;
  std::string paged;
  for (int id = 0; id < 60; ++id) {
    buttons += fmt::format("b{0}: {{button: {{id: {0}}}}},", id);
    paged += fmt::format("b{0}: {{page: {1}, button: {{id: {0}}}}},", id, id / 6);
  }
  const auto& kind = panel_kind("xfd_crc");
  EXPECT_NE(warnings(kind.map(buttons)), "");
  EXPECT_EQ(warnings(kind.map(paged)) + warnings(kind.map(buttons, "", "duplex: full")), "");
  EXPECT_NE(warnings(kind.map("b: {button: {report: 1}}")).find("cannot be read back"), std::string::npos);
}

class WidgetCounter : public testing::TestWithParam<std::tuple<const char*, const char*>> {};
INSTANTIATE_TEST_SUITE_P(, WidgetCounter,
                         testing::Combine(testing::Values("sfd", "xfd_crc_rebuild", "xfd_blank",
                                                          "xfd_crc_unanswered", "xfd_crc_mix"),
                                          testing::Values("", "page: 0")));

TEST_P(WidgetCounter, CountsEachStepAndNoPageTurnOrReboot) {
  const auto [kind, page] = GetParam();
  Rig rig(
      panel_kind(kind).map(fmt::format("n: {{button: {{id: 8, counter: true, mode: count}}, {}}}", page)));
  for (int round = 1; round <= 4; ++round) {
    rig.wait(3s);
    for (const auto upload : {sim::Upload::silent, sim::Upload::silent, sim::Upload::sent})
      rig.press("n", upload);
    rig.wait(1s);
    for (const int turned_to : {1, 0}) {
      rig.console(fmt::format("page a {}", turned_to));
      rig.wait(6s);
    }
    if (round == 2) rig.console("power a cycle silently");
    EXPECT_EQ(rig.value("n"), std::to_string(3 * round));
  }
  EXPECT_EQ(rig.events.size(), 12U);
}

class Hold : public testing::TestWithParam<PanelKind> {
 protected:
  std::string map(unsigned offset = 6, const std::string& more = "") const {
    return kind.map(
        fmt::format("    level: {{initial: 5, widget: {{{}}}}}, {}\n    jog: {{type: bool, button: {{{}, "
                    "mode: hold}}}}\n",
                    kind.at(0), more, kind.at(offset)));
  }
  void hold_down(const std::string& how = "") {
    rig.wait(2s);
    rig.console("press a/jog for=3600s " + how);
    EXPECT_LT(rig.wait_until([this] { return rig.value("jog") == "true"; }, 5s),
              kind.is_free_port() ? 1500ms : 300ms);
    rig.wait(1s);
    EXPECT_EQ(rig.value("jog"), "true");
  }
  Duration time_to_drop() {
    return rig.wait_until([this] { return rig.value("jog") == "false"; }, 5s);
  }
  void expect_release_is_needed() {
    const auto presses = rig.count_events("press");
    rig.wait(5s);
    EXPECT_EQ(rig.count_events("press"), presses);
    rig.console("release a");
    hold_down();
  }

  const PanelKind& kind = GetParam();
  Rig rig{map()};
};
INSTANTIATE_TEST_SUITE_P(, Hold, testing::ValuesIn(panel_kinds()), testing::PrintToStringParamName());

TEST_P(Hold, LastsUntilTheFingerLiftsWhileValuesGoOn) {
  for (const std::string how : {"", "silently"}) {
    hold_down(how);
    for (int step = 10; step < 110; ++step) {
      rig.write("level", Number(step));
      rig.wait(100ms);
      ASSERT_EQ(rig.value("jog"), "true");
    }
    EXPECT_LT(rig.time_until_true(5s), 1s);
    rig.console("release a");
    EXPECT_LT(time_to_drop(), 400ms);
  }
  EXPECT_EQ(rig.count_events("press"), 2U);
}

TEST_P(Hold, EndsInSilence) {
  hold_down();
  rig.console("faults line lost_frame=1");
  EXPECT_LT(time_to_drop(), 400ms);
  rig.console("faults line off");
  expect_release_is_needed();
}

TEST_P(Hold, EndsWithItsPage) {
  hold_down();
  rig.console("page a 1");
  rig.wait_until([this] { return rig.shown("page") == "1"; }, 1s);
  EXPECT_LT(time_to_drop(), kind.is_free_port() ? 600ms : 400ms);
  expect_release_is_needed();
}

TEST_P(Hold, OutlastsAReloadUnlessThatMovesIt) {
  hold_down();
  rig.reload(map(6, "other: {},"));
  rig.wait(1s);
  EXPECT_EQ(rig.value("jog"), "true");
  rig.reload(map(7));
  EXPECT_EQ(rig.value("jog"), "false");
}

TEST_P(Hold, CanBeClearedByAHostButNeverSet) {
  EXPECT_THROW(rig.write("jog", Number(1)), std::invalid_argument);
  hold_down();
  rig.write("jog", Number(0));
  expect_release_is_needed();
}

TEST_P(Hold, IsNotSetByARebootThatLeavesItsVariableSet) {
  rig.wait(3s);
  rig.console("power a cycle boot=40ms contents=1 silently");
  rig.wait(5s);
  EXPECT_EQ(rig.count_events("press"), 0U);
}

TEST(HoldButtons, InOneWordAreHeldApart) {
  Rig rig(panel_kind("dgus2").map(
      "up: {button: {vp: 0x5000, bit: 0, mode: hold}}, down: {button: {vp: 0x5000, bit: 1, mode: hold}}"));
  rig.wait(1s);
  rig.console("press a/down for=1s");
  rig.wait(500ms);
  EXPECT_EQ(rig.value("up") + rig.value("down"), "01");
}

TEST(HoldButton, IsRefusedWhereAnythingButAFingerCouldSetItsPoint) {
  for (const auto& [kind, point] : {std::pair("dgus", "button: {vp: 1, code: 0, mode: hold}"),
                                    {"dgus", "button: {vp: 1, counter: true, mode: hold}"},
                                    {"xfd", "button: {report: 1, mode: hold}"},
                                    {"xfd", "retain: true, button: {id: 1, mode: hold}"},
                                    {"xfd", "initial: 1, button: {id: 1, mode: hold}"},
                                    {"xfd", "widget: {id: 2, input: true}, button: {id: 1, mode: hold}"},
                                    {"xfd", "buttons: [{id: 1, mode: hold}, {id: 2}]"}}) {
    EXPECT_THROW(map_from(panel_kind(kind).map(fmt::format("jog: {{{}}}", point))), std::invalid_argument)
        << point;
  }
}

}  // namespace
}  // namespace panelgate::test
