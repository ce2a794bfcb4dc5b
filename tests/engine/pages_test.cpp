// The wire is spent on the page on show, and the other pages are kept nearly right.
#include "engine/bus/bus_check.hpp"
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

void turn_by_hand(Rig& rig, std::uint16_t page) {
  rig.site.turn_page(0, page, rig.now());
  rig.wait_until([&] { return rig.site.panel(0).page().value == Value(Number(page)); }, 1s);
}

/// Pages 0 and 1 each have an output, an input and a button.
std::string two_pages(const PanelKind& kind, const std::string& more_keys = "") {
  std::string points;
  for (const unsigned page : {0U, 1U}) {
    points += fmt::format(
        "    out{0}: {{page: {0}, initial: 1{0}, widget: {{{1}}}}},\n"
        "    in{0}: {{page: {0}, initial: 2{0}, widget: {{{2}, input: true}}}},\n"
        "    key{0}: {{page: {0}, button: {{{3}, mode: count}}}},\n",
        page, kind.at(10 * page), kind.at(10 * page + 2), kind.at(10 * page + 4));
  }
  return kind.map(points, more_keys);
}

class PagesOnAnyPanel : public testing::TestWithParam<PanelKind> {};
INSTANTIATE_TEST_SUITE_P(, PagesOnAnyPanel, testing::ValuesIn(panel_kinds_with_quirks()),
                         testing::PrintToStringParamName());

TEST_P(PagesOnAnyPanel, EachIsTrueSoonAfterItIsShownAndNoTurnIsAnEntry) {
  Rig rig(two_pages(GetParam(), GetParam().marker()));
  rig.wait(5s);
  for (int turn = 1; turn <= 6; ++turn) {
    const auto page = static_cast<std::uint16_t>(turn % 2);
    for (const auto* point : {"out0", "out1", "in0", "in1"}) rig.write(point, Number(30 + turn));
    turn <= 4 ? turn_by_hand(rig, page) : rig.write("page", Number(page));
    EXPECT_LT(rig.time_until_true(10s), GetParam().is_free_port() ? 3s : 1s) << turn << rig.untruth();
    rig.wait(3s);
    EXPECT_EQ(rig.value("page") + rig.untruth(), std::to_string(page));
  }
  EXPECT_EQ(rig.events.size(), 0U);
}

TEST(Pages, ThatAreNotOnShowAreWrittenOnceInOffscreenAndPolledSeldom) {
  for (const auto& [keys, period] : {std::pair("", 2s), std::pair("offscreen: 5s", 5s)}) {
    Rig rig(two_pages(panel_kind("dgus2"), keys));
    rig.wait(1s);
    rig.sent.clear();
    for (int step = 0; step < 200; ++step) {
      for (const auto* point : {"out0", "out1"}) rig.write(point, Number(100 + step));
      rig.wait(100ms);
    }
    EXPECT_EQ(frames_with(rig, "82 50 00"), 200U);
    EXPECT_EQ(frames_with(rig, "82 50 0A"), 20s / period);
    EXPECT_GE(frames_with(rig, "83 50 02"), 100U);
    EXPECT_LE(frames_with(rig, "83 50 0C"), 1U);
    rig.write("out1", Number(7));
    EXPECT_EQ(std::pair(rig.plant.panel(0).widgets_waiting, rig.plant.panel(0).widgets_offscreen),
              std::pair(0U, 1U));
  }
}

TEST(Pages, ThatWeOrderArePaintedFirst) {
  for (const auto* name : {"dgus", "dgus2", "xfd", "freeport"}) {
    Rig rig(two_pages(panel_kind(name),
                      name == std::string("freeport") ? "offscreen: 1h, poll: 1s" : "offscreen: 1h"));
    rig.wait(4s);
    rig.write("out1", Number(77));
    rig.wait(1s);
    EXPECT_EQ(rig.shown("out1"), "11") << name;
    rig.write("page", Number(1));
    rig.wait_until([&] { return rig.shown("page") == "1"; }, 2s);
    EXPECT_EQ(rig.shown("page") + " " + rig.shown("out1"), "1 77") << name;
  }
}

// These panels have no touch flag, which would start a sweep.
TEST(Pages, ThatWereJustLeftAreReadOnceMore) {
  for (const auto& [name, get_page, limit] :
       {std::tuple("xfd", "EE 06", 100ms), {"freeport", "EE A1 00", 1500ms}}) {
    Rig rig(two_pages(panel_kind(name), "poll: 1s"));
    rig.wait(6500ms);
    // The touch falls between the scan's read of the input and its read of the page.
    rig.sent.clear();
    rig.wait_until([&, frame = get_page] { return frames_with(rig, frame) > 0; }, 2s);
    rig.enter("in0", Number(55), sim::Upload::silent);
    turn_by_hand(rig, 1);
    EXPECT_LT(rig.wait_until([&] { return rig.value("in0") == "55"; }, 10s), limit) << name;
  }
}

TEST(Pages, ThatAreNotOnShowAreSweptAndAtOnceAfterATouchThatThePanelFlags) {
  for (const auto& [name, limit] : {std::pair("dgus", 1s), {"dgus2", 1s}, {"xfd", 6s}, {"freeport", 8s}}) {
    Rig rig(two_pages(panel_kind(name), panel_kind(name).is_free_port() ? "poll: 1s" : ""));
    rig.wait(6s);
    rig.enter("in1", Number(55), sim::Upload::silent);
    if (panel_kind(name).latches()) rig.press("key1", sim::Upload::silent);
    rig.wait(limit);
    EXPECT_EQ(rig.value("in1"), "55") << name;
    EXPECT_EQ(rig.count_events("press"), panel_kind(name).latches() ? 1U : 0U) << name;
  }
}

TEST(Pages, TakeAnUploadFromAnyOfThem) {
  Rig rig(two_pages(panel_kind("dgus2_crc")));
  rig.wait(2s);
  rig.enter("in1", Number(55));
  rig.press("key1");
  rig.wait(20ms);
  EXPECT_EQ(rig.value("in1") + " " + rig.value("key1"), "55 1");
}

TEST(Pages, LoadTheBusAsMuchAsTheBusiestOfThemAlone) {
  const auto load = [](const std::string& points) {
    return bus::check_buses(map_from(panel_kind("xfd").map(points))).loads.at(0).polling;
  };
  const auto input = [](int id, const std::string& page) {
    return fmt::format("in{0}: {{widget: {{id: {0}, input: true}}, {1}}},", id, page);
  };
  EXPECT_EQ(load(input(1, "") + input(2, "page: 1") + input(3, "page: 2") + input(4, "page: [2, 3]")),
            load(input(1, "") + input(3, "") + input(4, "")));
}

TEST(Pages, OnABroadcastAreAllPainted) {
  Rig rig(
      "version: 1\nbuses: {line: {device: /dev/ttyUSB0}}\npanels:\n  all: {bus: line, protocol: xfd, "
      "address: 0, "
      "points: {a: {initial: 5, page: [1, 2], widget: {id: 1}}}}\n");
  rig.wait(1s);
  EXPECT_GE(frames_with(rig, "81 09 00 01 00 05"), 1U);
}

/// Pages 0 and 1 use the ids 1, 2 and 3 for different things.
class SharedIds : public testing::TestWithParam<const char*> {
 protected:
  Rig rig{panel_kind(GetParam())
              .map("    level: {page: 0, initial: 11, widget: {id: 1}}, limit: {page: 1, initial: 70, "
                   "widget: {id: 1, input: true}},\n"
                   "    speed: {page: 0, initial: 40, widget: {id: 2, input: true}}, flow: {page: 1, "
                   "initial: 12, widget: {id: 2}},\n"
                   "    start: {page: 0, button: {id: 3, mode: count}}, stop: {page: 1, button: {id: 3, "
                   "mode: count}},\n"
                   "    title: {page: [0, 1], type: text, initial: Pump, widget: {id: 4}}\n")};
};
INSTANTIATE_TEST_SUITE_P(, SharedIds,
                         testing::Values("xfd", "xfd_crc", "xfd_crc_rebuild", "xfd_blank",
                                         "xfd_crc_slow_pages", "xfd_start"));

TEST_P(SharedIds, NeverPassOnePagesValueForTheOthersEntry) {
  for (int turn = 1; turn <= 40; ++turn) {
    for (int step = 0; step < 70 + turn; ++step) {
      for (const auto* point : {"level", "flow"})
        rig.write(point, Number(step + (point[0] == 'f' ? 200 : 400)));
      rig.wait(13ms);
    }
    rig.wait(60ms);
    ASSERT_EQ(rig.untruth(), "") << turn;
    turn % 4 < 2 ? turn_by_hand(rig, static_cast<std::uint16_t>(turn % 2))
                 : rig.write("page", Number(turn % 2));
  }
  EXPECT_EQ(rig.value("limit") + " " + rig.value("speed"), "70 40");
  EXPECT_EQ(rig.events.size(), 0U);
  EXPECT_EQ(rig.counters().reboots, 0U);
}

TEST_P(SharedIds, GiveEntriesAndPressesToThePageOnShow) {
  for (const auto upload : {sim::Upload::sent, sim::Upload::silent}) {
    const int value = upload == sim::Upload::sent ? 5 : 6;
    for (const auto& [page, input, button] : {std::tuple(1, "limit", "stop"), {0, "speed", "start"}}) {
      turn_by_hand(rig, static_cast<std::uint16_t>(page));
      rig.wait(1s);
      rig.enter(input, Number(value + 10 * page), upload);
      rig.press(button);
      rig.wait(1s);
      EXPECT_EQ(rig.value(input), std::to_string(value + 10 * page));
    }
  }
  EXPECT_EQ(rig.value("start") + rig.value("stop"), "22");
  EXPECT_EQ(rig.count_events("entry"), 4U);
}

TEST_P(SharedIds, KeepAReportedEntryWhoseTouchTurnsThePage) {
  rig.wait(1s);
  rig.enter("speed", Number(55));
  turn_by_hand(rig, 1);
  rig.wait(1s);
  EXPECT_EQ(rig.value("limit") + " " + rig.value("speed") + rig.untruth(), "70 55");
}

TEST_P(SharedIds, LeaveAThirdPagesWidgetsAlone) {
  rig.wait(1s);
  turn_by_hand(rig, 2);
  rig.wait(1s);
  rig.sent.clear();
  rig.write("level", Number(1));
  rig.write("title", "Fan");
  rig.console("touch a button 3");
  rig.console("touch a slider 1 9");
  rig.wait(30s);
  EXPECT_EQ(frames_with(rig, "81 09") + frames_with(rig, "81 05") + frames_with(rig, "82 09"), 0U);
  EXPECT_EQ(rig.count_events("touch"), 2U);
  EXPECT_EQ(rig.events.size(), 2U);
}

TEST(SharedId, NeedsPagesThatDoNotMeet) {
  const auto load = [](const std::string& first, const std::string& second) {
    map_from(panel_kind("xfd").map("a: {widget: {id: 1" + first + "}}, b: {widget: {id: 1" + second + "}}"));
  };
  EXPECT_NO_THROW(load(", page: [0, 2]", ", page: 1"));
  EXPECT_THROW(load(", page: [0, 2]", ", page: 2"), std::invalid_argument);
  EXPECT_THROW(load(", page: 0", ""), std::invalid_argument);
  EXPECT_THROW(
      map_from(panel_kind("dgus").map("a: {page: 0, widget: {vp: 1}}, b: {page: 1, widget: {vp: 1}}")),
      std::invalid_argument);
}

TEST(SharedId, OfACurveGetsItsSamplesWhenItsPageIsShown) {
  Rig rig(panel_kind("xfd").map(
      "a: {page: 0, widget: {id: 1, property: curve}}, b: {page: 1, widget: {id: 1, property: curve}}"));
  rig.wait(1s);
  for (const int sample : {1, 2}) {
    rig.write("a", Number(sample));
    rig.write("b", Number(10 * sample));
  }
  rig.wait(1s);
  turn_by_hand(rig, 1);
  rig.wait(1s);
  EXPECT_EQ(rig.site.shown({rig.id("a")})->value, Value(Numbers{1, 2}));
  EXPECT_EQ(rig.site.shown({rig.id("b")})->value, Value(Numbers{10, 20}));
}

}  // namespace
}  // namespace panelgate::test
