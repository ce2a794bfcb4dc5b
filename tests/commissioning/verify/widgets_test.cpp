// The questions that the XFD manual leaves open, each under every answer.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/commissioning/verify/visit.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;
using verify::Topic;

TEST(VerifyPages, TellsWhatBecomesOfAnotherPagesWidgets) {
  struct Case {
    std::string quirks, read, write, entering;
  };
  const std::vector<Case> cases{
      {"", "works", "works", "keeps"},
      {"other_pages=blank", "gives 0", "is ignored", "keeps"},
      {"other_pages=failed", "\"failed to get\"", "is ignored", "keeps"},
      {"other_pages=silent", "gets no answer", "is ignored", "keeps"},
      {"rebuild=on", "works", "is lost when its page is entered", "went back to 0"},
      {"rebuild=on other_pages=blank start_value=25", "gives 0", "entering its page resets it",
       "went back to 25"},
  };
  for (const auto& [quirks, read, write, entering] : cases) {
    Visit visit(with_quirks("xfd", quirks));
    visit.run();
    SCOPED_TRACE(quirks);
    EXPECT_TRUE(visit.finding(Topic::read_elsewhere).ends_with(read)) << visit.outcome.text;
    EXPECT_TRUE(visit.finding(Topic::write_elsewhere).ends_with(write)) << visit.outcome.text;
    EXPECT_PRED2(says, visit.finding(Topic::rebuild), entering);
    EXPECT_PRED2(says, visit.finding(Topic::ids), "unique as far as tried");
  }
}

TEST(VerifyPages, SeesARebuildWhoseStartingValueIsATestValue) {
  Visit visit(with_quirks("xfd", "rebuild=on start_value=13"));
  visit.console("place a/level 5");
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::rebuild), "flow (widget 2's value) went back to 13");
}

TEST(VerifyPages, PutsBackWidgetsThatTheOtherPageRebuilds) {
  Visit visit(with_quirks("xfd", "rebuild=on"));
  for (const std::string point : {"level", "flow", "note"}) visit.console("place a/" + point + " alarms");
  const auto before = visit.screen();
  visit.run();
  EXPECT_EQ(visit.screen(), before);
  EXPECT_PRED2(says, visit.finding(Topic::rebuild), "rebuilds");
  EXPECT_TRUE(visit.finding(Topic::read_elsewhere).ends_with("works")) << visit.outcome.text;
  EXPECT_PRED2(says, visit.finding(Topic::ids), "unique as far as tried");
}

TEST(VerifyPages, PutsBackIdsThatTheMapSharesAndWritesNoCounterOrHeldButton) {
  Visit visit(panel_kind("xfd").map(
      "a: {page: 0, widget: {id: 1}}, b: {page: 1, widget: {id: 1}}, c: {page: 0, widget: {id: 2}},"
      "n: {button: {id: 8, counter: true}}, jog: {button: {id: 9, mode: hold}}",
      "pages: {home: 0, more: 1}"));
  for (const auto* line :
       {"page a 1", "enter a/b 22 silently", "page a 0", "enter a/a 11 silently", "enter a/c 33 silently"})
    visit.console(line);
  const auto before = visit.screen();
  visit.run();
  EXPECT_EQ(visit.screen(), before) << visit.outcome.text;
  for (const auto& write : visit.writes())
    EXPECT_FALSE(says(write, "widget=8") || says(write, "widget=9")) << write;
}

TEST(VerifyPages, SaysSoWhereNoWidgetIsOnThePageOnShow) {
  Visit visit(with_quirks("xfd", "other_pages=blank"));
  for (const std::string point : {"level", "flow"}) visit.console("place a/" + point + " alarms");
  const auto before = visit.screen();
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::rebuild), "not measured: no numeric widget kept a test value");
  EXPECT_PRED2(says, visit.finding(Topic::put_back), "If it is on another page, look at it there.");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyPages, FindsAnIdThatTwoPagesUseAndPutsBackBothWidgets) {
  Visit visit(panel_kind("xfd"));
  // While page 2 is on show, id 2 leads to the widget that the simulator knows as trim.
  const auto is_on_alarms = [&] { return visit.site.panel(0).page().value == Value(Number(2)); };
  bool redirected = false;
  Bytes reply;
  visit.on_send = [&](Bytes& frame) {
    redirected = is_on_alarms() && frame.size() > 8 && frame[2] == 0x09 && frame[4] == 2;
    if (redirected) frame[4] = 6;
    reply.clear();
  };
  visit.on_receive = [&](Bytes& bytes) {
    for (auto& byte : bytes) {
      if (redirected && reply.size() == 4) byte = 2;
      reply.push_back(byte);
    }
  };
  const auto before = visit.screen();
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::ids),
               "NOT unique: on page 2 (alarms), another widget answers to id 2.");
  EXPECT_PRED2(says, visit.finding(Topic::put_back), "on page 2 (alarms) to 0");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyTouches, APromptThatNobodyFollowsIsNotMeasured) {
  Visit visit(panel_kind("xfd"), "report_str: true");
  visit.command("set_sleep", {{"seconds", Number(15)}, {"level", Number(100)}});
  const auto start = visit.now();
  visit.run();
  EXPECT_EQ(visit.finding(Topic::held), "not measured: no press was seen within 15 s");
  EXPECT_EQ(visit.finding(Topic::typing), "not measured: the text did not change within 15 s");
  EXPECT_EQ(visit.finding(Topic::strings), "not measured: no text came within 15 s");
  EXPECT_PRED2(says, visit.finding(Topic::sleep), "was never seen awake");
  EXPECT_LT(visit.now() - start, 120s) << "every wait ran to its end";
}

TEST(VerifyTouches, TellsWhenAReportLeavesAndWhetherAHeldWidgetShows) {
  struct Case {
    bool shows_held, on_landing, on_lifting;
    std::string held, report;
  };
  const std::vector<Case> cases{
      {false, true, false, "82 0D stays 0 while a widget is held", "leaves as the finger lands"},
      {false, false, true, "82 0D stays 0 while a widget is held", "leaves as the finger lifts"},
      {true, true, true, "82 0D shows that a widget is held", "and again as it lifts"},
      {true, false, true, "82 0D shows that a widget is held", "leaves as the finger lifts"},
      {true, false, false, "82 0D shows that a widget is held", "it was lost on a two-wire bus"},
  };
  for (const auto& each : cases) {
    Visit visit(panel_kind("xfd"));
    const auto move_finger = [&](bool down, bool reports) {
      visit.after(1s, [&, down, reports] {
        const WidgetConfig pressed{.options = {{{"id", std::int64_t{7}}}}, .property = "pressed"};
        const Number state(down && each.shows_held ? 1 : 0);
        if (reports) visit.console("press a/start for=3600s");
        EXPECT_FALSE(visit.site.wire(0).panel(0).enter({}, pressed, state, visit.now(), sim::Upload::silent));
      });
    };
    visit.reactions["Press the button start (widget 7)"] = [&] { move_finger(true, each.on_landing); };
    visit.reactions["Let go"] = [&] { move_finger(false, each.on_lifting); };
    visit.run();
    EXPECT_EQ(visit.finding(Topic::held), each.held);
    EXPECT_TRUE(visit.finding(Topic::touch_report).ends_with(each.report)) << visit.outcome.text;
  }
}

TEST(VerifyTouches, APageThatTheButtonTurnsIsPutBack) {
  Visit visit(with_quirks("xfd", "rebuild=on other_pages=silent"));
  const auto before = visit.screen();
  visit.reactions["Press the button"] = [&] {
    visit.console_after(1s, "press a/start");
    visit.after(1100ms, [&] { EXPECT_FALSE(visit.site.turn_page(0, 4, visit.now())); });
  };
  visit.run();
  EXPECT_EQ(visit.finding(Topic::touch_report), "leaves as the finger lands");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyTouches, TellsHowAKeyboardChangesItsBoxAndPutsTheTextBack) {
  struct Case {
    std::string quirks, panel_keys, finding, keys;
  };
  const std::vector<Case> cases{
      {"", "", "in one step", ""},
      {"typing=300ms", "", "key by key: 6 changes", ""},
      {"typing=300ms", "settle: 0ms", "key by key: 6 changes", "settle: 1500ms"},
      {"typing=1800ms", "", "key by key: 6 changes", "settle: 3000ms"},
      {"typing=1800ms", "settle: 3000ms", "key by key: 6 changes", ""},
  };
  for (const auto& [quirks, panel_keys, finding, keys] : cases) {
    Visit visit(with_quirks("xfd", quirks), panel_keys);
    const auto before = visit.screen();
    visit.reactions["characters into name"] = [&] { visit.console_after(2s, "enter a/name Anna"); };
    visit.run();
    EXPECT_PRED2(says, visit.finding(Topic::typing), finding);
    EXPECT_EQ(visit.keys(), keys);
    EXPECT_PRED2(says, visit.finding(Topic::put_back), "name (widget 31's text) to \"Jo\"");
    EXPECT_EQ(visit.screen(), before);
  }
}

TEST(VerifyTouches, TextThatIsTypedOnAnotherPageIsPutBackThere) {
  Visit visit(with_quirks("xfd", "other_pages=blank"));
  visit.console("place a/name 5");
  const auto before = visit.screen();
  visit.reactions["characters into name"] = [&] {
    visit.after(1s, [&] { EXPECT_FALSE(visit.site.turn_page(0, 5, visit.now())); });
    visit.console_after(3s, "enter a/name Anna");
  };
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::typing), "in one step");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyTouches, TellsHowAStringReportEnds) {
  for (const auto& [quirks, ending] : {std::pair("", "ends with a line feed"),
                                       std::pair("bare_strings=on", "ends with nothing but silence")}) {
    Visit visit(with_quirks("xfd", quirks)
                    .map("code: {type: text, length: 8, widget: {report_str: true, input: true}}\n",
                         "report_str: true"));
    visit.reactions["report_str"] = [&] { visit.console_after(1s, "enter a/code A17"); };
    visit.run();
    EXPECT_EQ(visit.finding(Topic::strings), ending);
  }
}

TEST(VerifySleep, TellsWhichBacklightASleepingPanelGives) {
  // With 2 s it is asleep already when its backlight is first read, and must be woken.
  for (const int seconds : {2, 15}) {
    for (const bool dims : {false, true}) {
      Visit visit(with_quirks("xfd", dims ? "dim_reading=on" : ""));
      visit.command("set_sleep", {{"seconds", Number(seconds)}, {"level", Number(20)}});
      visit.reactions["Press the button"] = [&] { visit.console_after(1s, "press a/start"); };
      visit.reactions["to wake it"] = [&] { visit.console_after(1s, "press a/start"); };
      visit.run();
      EXPECT_EQ(visit.finding(Topic::sleep),
                dims ? "gives its dimmed backlight, level 20, and not the waking 100"
                     : "gives its waking backlight, level 100, and not the dimmed 20");
    }
  }
}

TEST(VerifySleep, LeavesASleepTimerThatIsOffAlone) {
  Visit visit(panel_kind("xfd_dim"));
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::sleep), "not measured: its sleep timer is off");
  for (const auto& write : visit.writes())
    EXPECT_TRUE(write.starts_with("set_value") || write.starts_with("set_page")) << write;
}

TEST(VerifyButtons, AWidgetThatIsAlsoAButtonIsNeverWritten) {
  Visit visit(panel_kind("xfd").map("lamp: {widget: {id: 7}}, start: {type: bool, button: {id: 7}}\n"));
  visit.run();
  EXPECT_EQ(visit.writes(), std::vector<std::string>());
  EXPECT_PRED2(says, visit.finding(Topic::bursts), "not measured: the map names no steady number");
}

}  // namespace
}  // namespace panelgate::test
