// An operator's entries, presses and page turns stand, and a panel's own values reach no host.
#include "tests/engine/panel_kinds.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

constexpr auto silently = sim::Upload::silent;

std::vector<std::string> entries_of(const Rig& rig, const std::string& point) {
  std::vector<std::string> values;
  for (const auto& entry : rig.entries) {
    if (entry.point != rig.id(point)) continue;
    const auto* text = std::get_if<std::string>(&entry.raw);
    values.push_back(text != nullptr ? *text : to_string(std::get<Number>(entry.raw)));
  }
  return values;
}
using Entries = std::vector<std::string>;

/// The quirks, and whether frames carry a CRC. Pages 0 and 1 each have an output, a label and an input.
class XfdPages : public testing::TestWithParam<std::tuple<const char*, bool>> {
 protected:
  static std::string map(const std::string& more_keys = "") {
    auto kind = panel_kind(std::get<bool>(GetParam()) ? "xfd_crc" : "xfd");
    kind.quirks = std::get<const char*>(GetParam());
    return kind.map(
               "    bar0: {initial: 11, widget: {id: 1}}, label0: {type: text, initial: Home, widget: {id: "
               "2}},\n"
               "    slider0: {initial: 40, widget: {id: 3, input: true}},\n"
               "    bar1: {initial: 12, widget: {id: 11}}, label1: {type: text, initial: Set, widget: {id: "
               "12}},\n"
               "    slider1: {initial: 70, widget: {id: 13, input: true}},\n"
               "    box1: {type: text, initial: abc, widget: {id: 14, input: true}},\n"
               "    off1: {initial: 0, widget: {id: 15, input: true}}\n",
               more_keys) +
           "#! place a/bar1 1\n#! place a/label1 1\n#! place a/slider1 1\n#! place a/box1 1\n#! place a/off1 "
           "1\n";
  }

  static void turn_to(Rig& rig, std::uint16_t page) {
    rig.site.turn_page(0, page, rig.now());
    const auto is_right = [&] { return rig.value("page") == std::to_string(page) && rig.untruth().empty(); };
    EXPECT_LT(rig.wait_until(is_right, 10s) / 1ms, 1500) << page << ": " << rig.untruth();
    rig.wait(1500ms);
    EXPECT_EQ(rig.shown("page"), std::to_string(page));
    EXPECT_EQ(rig.untruth(), "");
  }
};
INSTANTIATE_TEST_SUITE_P(
    , XfdPages,
    testing::Combine(testing::Values("", "rebuild=on", "other_pages=blank", "other_pages=failed",
                                     "other_pages=silent", "rebuild=on start_value=25",
                                     "rebuild=on other_pages=blank start_value=25",
                                     "rebuild=on other_pages=silent start_value=25 page_load=200ms"),
                     testing::Bool()));

TEST_P(XfdPages, ATurnByHandStaysAndIsRepaintedAndNoDefaultIsAnEntry) {
  for (const auto* more_keys : {"", "marker: {ivar: 31}"}) {
    Rig rig(map(more_keys));
    rig.wait(3s);
    for (int round = 0; round < 12; ++round) {
      rig.write("bar1", Number(20 + round));
      rig.write("slider0", Number(50 + round));
      rig.wait(round * 37ms);
      // Page 2 has none of the map's widgets.
      for (const auto page : round % 2 == 0 ? std::vector{2, 0} : std::vector{1, 0, 1, 2, 1, 0})
        turn_to(rig, static_cast<std::uint16_t>(page));
    }
    EXPECT_EQ(rig.count_events("entry") + rig.counters().reboots, 0U) << more_keys;
    EXPECT_EQ(rig.value("slider1") + rig.value("box1") + rig.value("off1"), "70abc0");
  }
}

TEST_P(XfdPages, APageThatAHostOrdersIsPaintedAndCanBeLeft) {
  Rig rig(map());
  rig.wait(3s);
  for (int round = 0; round < 4; ++round) {
    for (const int page : {1, 0, 1}) {
      rig.write("page", Number(page));
      rig.wait(1500ms + round * 53ms);
      EXPECT_EQ(rig.untruth(), "");
    }
    turn_to(rig, 0);
  }
  EXPECT_EQ(rig.count_events("entry") + rig.counters().reboots, 0U);
}

TEST_P(XfdPages, EntriesStandThroughTurns) {
  Rig rig(map());
  rig.wait(3s);
  Entries entered;
  for (const int value : {33, 0, 25, 8}) {
    turn_to(rig, 1);
    rig.enter("slider1", Number(value), silently);
    entered.push_back(std::to_string(value));
    rig.wait(1s);
    turn_to(rig, 0);
  }
  EXPECT_EQ(entries_of(rig, "slider1"), entered);
}

TEST_P(XfdPages, AReportedEntryStandsThoughTheSameTouchTurnsThePage) {
  Rig rig(map());
  rig.wait(3s);
  for (const int value : {33, 44}) {
    turn_to(rig, 1);
    rig.enter("slider1", Number(value));
    turn_to(rig, 0);
  }
  EXPECT_EQ(entries_of(rig, "slider1"), (Entries{"33", "44"}));
}

TEST_P(XfdPages, TextThatWasTypedStandsThoughThePageIsTurnedBeforeItHasRested) {
  Rig rig(map());
  rig.wait(3s);
  turn_to(rig, 1);
  rig.enter("box1", "new", silently);
  rig.wait(700ms);
  turn_to(rig, 0);
  EXPECT_EQ(entries_of(rig, "box1"), Entries{"new"});
}

TEST_P(XfdPages, WithAMarkerASilentRebootBringsThePageBack) {
  Rig rig(map("marker: {ivar: 31}"));
  rig.wait(3s);
  turn_to(rig, 1);
  for (int round = 0; round < 8; ++round) {
    rig.wire().power_cycle(0, rig.now(), {.frame = false});
    EXPECT_LT(rig.time_until_true(10s) / 1ms, 1500) << rig.untruth();
    rig.wait(2s + round * 29ms);
  }
  EXPECT_EQ(rig.value("page") + " " + rig.untruth(), "1 ");
  EXPECT_EQ(rig.count_events("entry"), 0U);
}

TEST(XfdPage, ThatIsEnteredAgainUnseenGivesNoEntry) {
  Rig rig(panel_kind("xfd_crc_rebuild")
              .map("    a: {initial: 1, widget: {id: 1}}, b: {initial: 2, widget: {id: 2}},\n"
                   "    bar: {initial: 3, widget: {id: 11}}, slider: {initial: 70, widget: {id: 12, input: "
                   "true}}\n") +
          "#! place a/bar 1\n#! place a/slider 1\n");
  for (int round = 0; round < 5; ++round) {
    rig.wait(2s + round * 41ms);
    rig.site.turn_page(0, 1, rig.now());
    EXPECT_LT(rig.wait_until([&] { return rig.shown("slider") + rig.shown("bar") == "703"; }, 3s), 1s);
  }
  EXPECT_EQ(rig.count_events("entry") + rig.counters().reboots, 0U);
}

TEST(OneTouch, ThatEntersAValueAndTurnsThePageStandsWherePagesKeepTheirValues) {
  for (const auto& kind : panel_kinds()) {
    Rig rig(kind.map(kind.usual_points()));
    fill_usual_points(rig);
    rig.enter("setpoint", Number(45), silently);
    rig.site.turn_page(0, 1, rig.now());
    rig.wait(3s);
    EXPECT_EQ(rig.value("setpoint") + rig.value("page"), "451") << kind.name;
  }
}

std::string text_box(const std::string& limits, const std::string& more_keys = "") {
  return panel_kind("xfd_crc").map(
             fmt::format("    level: {{initial: 7, widget: {{id: 1}}}},\n"
                         "    s: {{initial: 60, {}widget: {{id: 2, format: '{{}}', input: true}}}}\n",
                         limits),
             more_keys) +
         "#! quirks a typing=600ms\n";
}

TEST(Typing, CountsOnlyOnceTheTextHasRested) {
  for (const auto* limits : {"", "min: 20, max: 90, "}) {
    Rig rig(text_box(limits));
    rig.wait(2s);
    rig.enter("s", "45", silently);
    rig.wait(1800ms + 1400ms);
    EXPECT_TRUE(rig.events.empty());
    rig.wait(600ms);
    EXPECT_EQ(entries_of(rig, "s"), Entries{"45"});
    EXPECT_EQ(rig.events.size(), 1U);
  }
}

TEST(Typing, CountsAtOnceWhenItIsReported) {
  Rig rig(text_box(""));
  rig.wait(2s);
  rig.enter("s", "45");
  rig.wait(1800ms + 300ms);
  EXPECT_EQ(entries_of(rig, "s"), Entries{"45"});
}

TEST(Typing, TakesTheMapsSettleTime) {
  Rig rig(text_box("", "settle: 3s"));
  rig.wait(2s);
  rig.enter("s", "45", silently);
  const auto time = rig.wait_until([&] { return !rig.entries.empty(); }, 10s);
  EXPECT_GT(time, 1800ms + 3s);
  EXPECT_LT(time, 1800ms + 3500ms);
}

TEST(Typing, IsLeftAloneByAHostWhoseValueShowsIfItIsGivenUp) {
  Rig rig(text_box(""));
  rig.wait(2s);
  for (const auto* typed : {"45", "45"}) {
    rig.enter("s", typed, silently);
    rig.wait(900ms);
    rig.write("s", Number(80));
    rig.wait(4s);
    EXPECT_EQ(rig.untruth(), "");
  }
  EXPECT_EQ(entries_of(rig, "s"), Entries{"45"});
  EXPECT_EQ(rig.value("s"), "80");
}

TEST(Clamping, OfABarIsNoRebootAndUndoesNoEntry) {
  Rig rig(panel_kind("xfd_crc_clamp")
              .map("    bar: {widget: {id: 1}}, s: {initial: 1, widget: {id: 2, input: true}}\n"));
  rig.wait(1s);
  for (int step = 0; step < 400; ++step) {
    rig.write("bar", Number(90 + step % 21));
    if (step % 10 == 9) rig.enter("s", Number(2 + step / 10), silently);
    rig.wait(step < 200 ? 100ms : 450ms);
  }
  EXPECT_EQ(entries_of(rig, "s").size(), 40U);
  EXPECT_EQ(rig.counters().reboots, 0U);
  EXPECT_EQ(rig.last_problem().find("slows down"), std::string::npos);
}

TEST(Clamping, OfASliderIsNoEntryAndTheOperatorCanStillMoveIt) {
  for (const auto* initial : {"60", "100"}) {
    Rig rig(panel_kind("xfd_crc_clamp")
                .map(fmt::format("    bar: {{initial: 5, widget: {{id: 1}}}}, s: {{initial: {}, widget: "
                                 "{{id: 2, input: true}}}}\n",
                                 initial)));
    rig.wait(1s);
    for (const int value : {150, 160}) {
      rig.write("s", Number(value));
      rig.wait(30s);
      EXPECT_EQ(rig.value("s") + " " + rig.shown("s"), fmt::format("{} 100", value));
    }
    EXPECT_NE(rig.last_problem().find("check its address and range"), std::string::npos);
    rig.enter("s", Number(90), silently);
    rig.wait(1s);
    EXPECT_EQ(entries_of(rig, "s"), Entries{"90"});
  }
}

TEST(Sleep, IsNotEndedBecauseTheBacklightReadsDim) {
  for (const auto* points : {"", "    level: {initial: 7, widget: {id: 1}}\n"}) {
    Rig rig(panel_kind("xfd_dim").map(points));
    rig.write("backlight", Number(80));
    rig.wait(1s);
    std::optional<Reply> reply;
    rig.run({"screen_saver", {{"seconds", Number(1)}, {"percent", Number(4)}}}, reply);
    rig.wait(2s);
    EXPECT_EQ(rig.wait_until([&] { return rig.shown("backlight") != "4"; }, 60s), 60s);
    EXPECT_EQ(rig.counters().reboots + rig.counters().repairs, 0U);
  }
}

TEST(OwnBacklight, IsReadButNeverWritten) {
  Rig rig(panel_kind("xfd").map(""));
  rig.wait_until([&] { return rig.plant.panel(0).online; }, 1s);
  EXPECT_EQ(rig.plant.panel(0).backlight, 39);
  rig.wait(30s);
  EXPECT_EQ(rig.shown("backlight") + " " + rig.value("backlight"), "unwritten none");
}

TEST(PanelsProgram, ThatChangesAnOutputAtEachEntryUndoesNone) {
  for (const auto* name : {"dgus", "dgus2", "xfd"}) {
    auto kind = panel_kind(name);
    kind.quirks = "program=3600s";
    const auto points = fmt::format(
        "    out: {{initial: 5, widget: {{{}}}}},\n    s: {{initial: 21, widget: {{{}, input: true}}}},\n",
        kind.at(0), kind.at(4));
    const auto other_output = fmt::format("    other: {{initial: 6, widget: {{{}}}}}\n", kind.at(9));
    for (const auto& map : {kind.map(points, kind.marker()), kind.map(points + other_output)}) {
      Rig rig(map);
      rig.wait(3s);
      for (int value = 20; value >= 0; --value) {
        rig.enter("s", Number(value), silently);
        rig.wait(900ms + value * 13ms);
        ASSERT_EQ(rig.value("s"), std::to_string(value)) << map;
      }
      rig.console("quirks a off");
      EXPECT_LT(rig.time_until_true(20s), 11s) << map;
      EXPECT_EQ(rig.counters().reboots, 0U) << map;
    }
  }
}

TEST(RunTime, ThatStaysZeroIsIgnoredSoAnEntrySurvivesAnOutage) {
  const auto& kind = panel_kind("dgus_stopped");
  for (const auto& points :
       {kind.usual_points(), fmt::format("    setpoint: {{widget: {{{}, input: true}}}}\n", kind.at(4))}) {
    Rig rig(kind.map(points));
    if (points == kind.usual_points()) fill_usual_points(rig);
    rig.write("setpoint", Number(60));
    rig.wait(3s);
    rig.wire().set_faults({.lost_frame = 1});
    rig.enter("setpoint", Number(33));
    rig.wait(3s);
    rig.wire().set_faults({});
    rig.wait(3s);
    EXPECT_EQ(entries_of(rig, "setpoint"), Entries{"33"});
    EXPECT_EQ(rig.counters().reboots, 0U);
  }
}

TEST(KeyWithCode0, IsOnePressForEachUploadAloneOrBesideOtherKeys) {
  for (const auto* name : {"dgus", "dgus2_crc", "freeport"}) {
    const auto& kind = panel_kind(name);
    Rig rig(
        kind.map(fmt::format("    alone: {{button: {{{0}, code: 0, mode: count}}}},\n"
                             "    zero: {{button: {{{1}, code: 0, mode: count}}}},\n"
                             "    one: {{button: {{{1}, code: 1, mode: count}}}}\n",
                             kind.at(0), kind.at(9))));
    rig.wait(2s);
    for (int press = 1; press <= 60; ++press) {
      for (const auto* point : {"alone", "zero", "one"}) {
        rig.press(point);
        rig.wait((kind.is_free_port() ? 1500ms : 300ms) + press * 3700us);
        ASSERT_EQ(rig.value(point), std::to_string(press)) << name << " " << point;
      }
    }
    rig.wire().power_cycle(0, rig.now());
    rig.wait(3s);
    EXPECT_EQ(rig.events.size(), 180U) << name;
  }
}

TEST(ButtonThatStartsAtItsCode, IsNotPressedByAReboot) {
  const auto& kind = panel_kind("dgus2_crc_start");
  Rig rig(kind.map(fmt::format(
      "    level: {{initial: 7, widget: {{{}}}}},\n    go: {{button: {{{}, code: 25, mode: count}}}}\n",
      kind.at(0), kind.at(4))));
  for (int round = 1; round <= 20; ++round) {
    rig.wait(2s + round * 17ms);
    rig.wire().power_cycle(0, rig.now());
    rig.wait(2s);
    rig.press("go", round % 2 == 0 ? silently : sim::Upload::sent);
    rig.wait(500ms);
    ASSERT_EQ(rig.value("go"), std::to_string(round));
  }
}

TEST(KeyboardUpload, IsOneEntryHoweverItEnds) {
  const std::vector<std::pair<std::string, std::string>> uploads{
      {"abc", "5A A5 0A 83 50 00 03 61 62 63 FF FF 00"},
      {"abc", "5A A5 0A 83 50 00 03 61 62 63 FF FF FF"},
      {"abcd", "5A A5 08 83 50 00 02 61 62 63 64"},
      {"abcdefgh", "5A A5 0C 83 50 00 04 61 62 63 64 65 66 67 68"},
  };
  for (const auto& [text, upload] : uploads) {
    Rig rig(panel_kind("dgus2").map(
        "    t: {type: text, length: 8, initial: earlier, widget: {vp: 0x5000, input: true}}\n"));
    rig.wait(1100ms);
    rig.enter("t", text, silently);
    rig.hear(hex(upload));
    EXPECT_LT(rig.wait_until([&] { return !rig.entries.empty(); }, 1s), 20ms) << upload;
    rig.wait(3s);
    EXPECT_EQ(entries_of(rig, "t"), Entries{text}) << upload;
  }
}

TEST(ReportStr, WithNoEndingIsEndedBySilenceOrByTheNextReply) {
  for (const auto* keys : {"report_str: true", "report_str_start: 2"}) {
    Rig rig(panel_kind("xfd").map("    t: {type: text, widget: {report_str: true, input: true}}\n", keys) +
            "#! quirks a bare_strings=on\n");
    rig.wait(1s);
    Entries sent;
    for (int round = 0; round < 400; ++round) {
      sent.push_back(fmt::format("批次 {}", round));
      rig.enter("t", sent.back());
      rig.wait(200500us);
    }
    EXPECT_EQ(entries_of(rig, "t"), sent) << keys;
  }
}

}  // namespace
}  // namespace panelgate::test
