#include "simulator/console.hpp"

#include <gtest/gtest.h>

#include "tests/helpers/hex.hpp"
#include "tests/simulator/small_site.hpp"

namespace panelgate::sim {
namespace {

using namespace std::chrono_literals;
using LogLines = std::vector<std::string>;

class Console : public testing::Test {
 protected:
  Console() {
    site.on_change([this](const Change& change) { log.push_back(change.line); });
  }

  /// The answer, or the complaint. A second passes afterwards.
  std::string type(std::string_view line) {
    const auto answer = run_console_line(line, site, now, [this](std::uint32_t, bool plugged) {
      log.emplace_back(plugged ? "in" : "out");
      return std::nullopt;
    });
    site.advance(now += 1s);
    return answer ? *answer : "error: " + answer.error().message;
  }
  void host_sends(std::string_view frame) {
    site.wire(0).write(test::hex(frame), now);
    site.advance(now += 1s);
  }
  std::string host_hears() { return to_hex(site.wire(0).take_received()); }
  LogLines logged() { return std::exchange(log, {}); }

  TimePoint now = TimePoint{} + 2h;
  Site site{small_site(), now};
  LogLines log;
};

TEST_F(Console, TheLogTellsEachChangeOnceIncludingAFirstZero) {
  host_sends("5A A5 05 82 50 00 00 00");
  host_sends("5A A5 05 82 50 00 00 00");
  host_sends("5A A5 05 82 50 01 00 2A");
  EXPECT_EQ(logged(), (LogLines{"hall/level shows 0", "hall/level#2 shows 42"}));
}

TEST_F(Console, AnEntryGoesToThePointsInputAndIsUploadedUnlessSilent) {
  type("enter hall/level 75");
  EXPECT_EQ(host_hears(), "5A A5 06 83 50 01 01 00 4B");
  type("  enter\thall/level#1  0x10 silently\r");
  EXPECT_EQ(host_hears(), "");
  type("enter hall/notice \"two words\"");
  EXPECT_EQ(logged(),
            (LogLines{"hall/level#2 shows 75", "hall/level shows 16", "hall/notice shows \"two words\""}));
}

TEST_F(Console, APressIsUploadedUnlessSilent) {
  EXPECT_EQ(type("press hall/start silently"), "hall/start is pressed");
  EXPECT_EQ(host_hears(), "");
  type("press hall/start");
  EXPECT_EQ(host_hears(), "5A A5 06 83 50 20 01 00 01");
}

TEST_F(Console, QuirksAddUpAndOffRestoresThePanelsOwn) {
  type("quirks hall buffer=256");
  EXPECT_EQ(type("quirks hall cycle=20ms"), "hall quirks: buffer=256 page_load=200ms cycle=20ms");
  EXPECT_EQ(type("quirks hall off"), "hall quirks: page_load=200ms cycle=40ms");
}

TEST_F(Console, AQuirkOrAPlaceThatMeansNothingToThePanelIsRefused) {
  EXPECT_TRUE(type("quirks hall rebuild=on").starts_with("error: "));
  EXPECT_TRUE(type("place hall/level 1").starts_with("error: "));
}

TEST_F(Console, ASecondOrderWithinADgus2CycleReplacesTheFirst) {
  type("quirks hall cycle=500ms");
  host_sends("5A A5 07 82 00 84 5A 01 00 01 5A A5 07 82 00 84 5A 01 00 02");
  EXPECT_EQ(logged(),
            (LogLines{"hall refused a frame: an order at 0x0084 replaced one that was still waiting",
                      "hall/page shows 2"}));
}

TEST_F(Console, APageIsTurnedByNameOrNumber) {
  type("page hall alarms");
  type("page hall 7");
  EXPECT_EQ(logged(), (LogLines{"hall/page shows 1", "hall/page shows 7"}));
}

TEST_F(Console, APowerCycleLosesWhatWasShownAndNothingWorksMeanwhile) {
  type("enter hall/level 75");
  type("power hall off");
  EXPECT_EQ(type("press hall/start"), "error: hall/start is not pressed: hall is off");
  EXPECT_EQ(type("show"), "hall is off");
  type("power hall on boot=5s");
  EXPECT_EQ(type("enter hall/level 1"), "error: hall is still booting");
  EXPECT_EQ(logged(), (LogLines{"hall/level#2 shows 75", "hall is off", "hall is on",
                                "hall/level#2 shows its default"}));
}

TEST_F(Console, ShowListsAPanelAPointOrAWidget) {
  type("enter hall/level 75");
  EXPECT_EQ(type("show hall/level#2"), "hall/level#2 shows 75");
  EXPECT_EQ(type("show hall/level"), "hall/level shows its default\nhall/level#2 shows 75");
  EXPECT_TRUE(type("show hall").starts_with("hall/page shows its default\nhall/backlight shows"));
  EXPECT_EQ(type("show"), type("show hall"));
}

TEST_F(Console, AMutedPointStaysOutOfTheLogThroughAReloadUntilUnmuted) {
  type("mute hall/level hall/page");
  site.replace_map(small_site(), now);
  type("enter hall/level 1");
  type("enter hall/notice seen");
  EXPECT_EQ(type("show hall/level#2"), "hall/level#2 shows 1");
  type("unmute");
  type("enter hall/level 2");
  EXPECT_EQ(logged(), (LogLines{"hall/notice shows \"seen\"", "hall/level#2 shows 2"}));
}

TEST_F(Console, FaultsAddUpAndABadSettingChangesNone) {
  type("faults line lost_byte=0.01");
  EXPECT_EQ(type("faults line delay=2s echo=on"), "line faults: lost_byte=0.01 delay=2000ms echo=on");
  type("faults line off lost_frame=2");
  EXPECT_EQ(site.wire(0).faults(), (Faults{.lost_byte = 0.01, .delay = 2s, .echo = true}));
  EXPECT_EQ(type("faults line off"), "line faults: off");
}

TEST_F(Console, UnplugAndReplugReachTheAdapter) {
  type("unplug line");
  type("replug line");
  EXPECT_EQ(logged(), (LogLines{"out", "in"}));
}

TEST_F(Console, AFrameThatBreaksTheRulesIsLoggedAndCounted) {
  host_sends("5A A5 04 80 03 00 01");
  EXPECT_TRUE(logged().at(0).starts_with("hall refused a frame: "));
  EXPECT_TRUE(type("stats").starts_with(
      "line: 7 bytes from the host, 0 from panels, 0 collisions, 0 faults\nhall: 0 frames, 1 refused"));
}

TEST_F(Console, BlankLinesAndCommentsAreSkipped) {
  EXPECT_EQ(type(" "), "");
  EXPECT_EQ(type("# press hall/start"), "");
  EXPECT_EQ(host_hears(), "");
}

TEST_F(Console, AMistakeIsExplainedAndDoesNothing) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"pres hall/start", "did you mean press?"},    {"press", "usage: press"},
      {"press hall", "is not PANEL/POINT"},          {"press hal/start", "did you mean hall?"},
      {"press hall/level", "has no button"},         {"enter hall/level", "usage: enter"},
      {"enter hall/level#3 1", "from #1 to #2"},     {"enter hall/level 4,2", "takes a number"},
      {"enter hall/level 70000", "70000"},           {"enter hall/notice \"open", "closing quote"},
      {"enter hall/notice \xB0", "not UTF-8"},       {"enter hall/backlight 5", "only the host"},
      {"touch hall slider 4", "use press or enter"}, {"page hall alarm", "did you mean alarms?"},
      {"page hall -1", "from 0 to 65535"},           {"power hall on", "already on"},
      {"power hall cycle boot=5", "such as 300ms"},  {"faults line lost=1", "there is no fault"},
      {"mute hall/levle", "did you mean level?"},    {"unplug lin", "did you mean line?"}};
  for (const auto& [line, words] : cases) {
    const auto answer = type(line);
    EXPECT_TRUE(answer.starts_with("error: ") && answer.find(words) != std::string::npos)
        << line << ": " << answer;
  }
  EXPECT_EQ(logged(), LogLines{});
  EXPECT_EQ(host_hears(), "");
}

}  // namespace
}  // namespace panelgate::sim
