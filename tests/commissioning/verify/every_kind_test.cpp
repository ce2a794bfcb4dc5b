// What must hold for each protocol under each of the simulator's quirks.
#include <gtest/gtest.h>

#include <set>

#include "tests/commissioning/verify/visit.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;
using verify::Topic;

class VerifyEveryKind : public testing::TestWithParam<PanelKind> {};

double in_ms(Duration time) {
  return std::chrono::duration<double, std::milli>(time).count();
}

TEST_P(VerifyEveryKind, LeavesThePanelAsItWasFoundWithinTwoMinutes) {
  Visit visit(GetParam());
  const auto before = visit.screen();
  const auto start = visit.now();
  visit.run();
  EXPECT_TRUE(visit.outcome.clean) << visit.outcome.text;
  EXPECT_FALSE(visit.writes().empty());
  EXPECT_EQ(visit.screen(), before);
  EXPECT_PRED2(says, visit.finding(Topic::put_back), "read back as it was found");
  EXPECT_LT(visit.now() - start, 75s);
  // Only finding the size of a small buffer may overflow it.
  if (!says(visit.finding(Topic::bursts), "loses frames")) {
    EXPECT_EQ(visit.site.panel(0).counters().violations, 0U) << visit.site.panel(0).counters().last_violation;
  }
}

TEST_P(VerifyEveryKind, WritesNoButtonAndNothingOutsideTheMap) {
  const auto& kind = GetParam();
  Visit visit(kind);
  const auto written = [&] {
    std::set<unsigned> offsets;
    for (unsigned offset = 2; offset < 100; ++offset) {
      const WidgetConfig widget{.options = {{{kind.address_key, std::int64_t{kind.first_address + offset}}}},
                                .property = "value"};
      if (visit.site.panel(0).shown({}, widget).value().written) offsets.insert(offset);
    }
    return offsets;
  };
  const auto before = written();
  visit.run();
  EXPECT_EQ(written(), before);
  EXPECT_FALSE(before.contains(6)) << "that is the button";
  EXPECT_FALSE(visit.site.panel(0).backlight().written);
  EXPECT_EQ(visit.writes_before_question, std::vector<std::string>());
}

TEST_P(VerifyEveryKind, OnlyReadsWithoutConsent) {
  Visit visit(GetParam());
  visit.agrees = false;
  visit.run();
  EXPECT_EQ(visit.writes(), std::vector<std::string>());
  EXPECT_TRUE(visit.outcome.clean);
  EXPECT_PRED2(says, visit.question, "turn to page 2 (alarms) and back");
  EXPECT_PRED2(says, visit.finding(Topic::turnaround), "all 24 reads were answered");
  EXPECT_EQ(visit.finding(Topic::bursts), "not measured: writing was not allowed");
  EXPECT_EQ(visit.finding(Topic::put_back), "nothing was written");
}

TEST_P(VerifyEveryKind, StatesWhatTheQuirksDo) {
  const auto& kind = GetParam();
  Visit visit(kind);
  visit.run();
  SCOPED_TRACE(visit.outcome.text);
  const auto& quirks = visit.site.panel(0).quirks();
  const auto tick = kind.is_free_port() ? 100ms : quirks.serve_every;
  if (tick > 0s) {
    EXPECT_NEAR(visit.number_after(Topic::buffer, "emptied every "), in_ms(tick), 1);
  } else if (quirks.serve_after > 0s) {
    EXPECT_NEAR(visit.number_after(Topic::buffer, "emptied about "), in_ms(quirks.serve_after) + 1, 0.5);
  } else {
    EXPECT_EQ(visit.finding(Topic::buffer), "emptied as each frame arrives");
    EXPECT_NEAR(visit.number_after(Topic::turnaround, "usually "), 1, 0.2);
  }

  const auto page_time = visit.number_after(Topic::page_change, "within ");
  EXPECT_GE(page_time, in_ms(quirks.page_load));
  EXPECT_LE(page_time, in_ms(quirks.page_load + quirks.cycle + quirks.serve_after + 2 * tick + 25ms));

  const bool acknowledges = says(kind.keys, "dgus2") && !says(kind.keys, "ack: false");
  EXPECT_PRED2(says, visit.finding(Topic::acknowledgements),
               acknowledges ? "5 for 5 writes" : "none for 5 writes");
  EXPECT_EQ(says(visit.finding(Topic::own_changes), "the panel changed level"), quirks.program > 0s);
  EXPECT_EQ(says(visit.finding(Topic::starting_values), "at 25"),
            quirks.start_value == 25 && quirks.program == 0s);
  EXPECT_EQ(says(visit.finding(Topic::run_time), "does not run"), quirks.stopped_run_time);
  EXPECT_EQ(visit.finding(Topic::block_replies) == "leave out the count", quirks.short_replies);
  EXPECT_EQ(says(visit.finding(Topic::rebuild), "rebuilds"), quirks.rebuild);
  EXPECT_EQ(says(visit.finding(Topic::limits), "holds 100 after"), quirks.clamp == 100);
  EXPECT_EQ(says(visit.keys(), "marker"), kind.has_quirk("program") || kind.loses_widgets());
}

TEST_P(VerifyEveryKind, SuggestsKeysThatPassTheCheckAndLeaveNothingToAdd) {
  Visit first(GetParam());
  first.run();
  Visit second(GetParam(), first.keys());
  second.run();
  EXPECT_EQ(second.keys(), "") << "after " << first.keys();
  EXPECT_TRUE(second.outcome.text.ends_with("Keys to add to the map: none, going by what was measured.\n"));
}

TEST_P(VerifyEveryKind, PutsEverythingBackWheneverItIsStopped) {
  Visit whole(GetParam());
  whole.choices.touches = false;
  TimePoint first_write;
  TimePoint last_write;
  whole.reactions["Writing"] = [&] { first_write = whole.now(); };
  whole.reactions["Putting back"] = [&] { last_write = whole.now(); };
  whole.run();
  // The page changes come last and are short, so the moments crowd towards the end.
  for (const int thousandths_left : {1000, 900, 500, 250, 120, 60, 30, 10}) {
    Visit visit(GetParam());
    const auto before = visit.screen();
    visit.stop_at = last_write - (last_write - first_write) * thousandths_left / 1000;
    visit.run();
    EXPECT_EQ(visit.screen(), before) << visit.outcome.text;
    EXPECT_EQ(visit.finding(Topic::ended_early), "it was told to stop");
    EXPECT_FALSE(says(visit.finding(Topic::put_back), "NOT CONFIRMED"));
    EXPECT_FALSE(visit.outcome.clean);
    EXPECT_LT(visit.now() - visit.stop_at, 10s);
  }
}

INSTANTIATE_TEST_SUITE_P(Kinds, VerifyEveryKind,
                         testing::ValuesIn(panel_kinds_with_quirks().begin(),
                                           panel_kinds_with_quirks().end()),
                         [](const auto& kind) { return kind.param.name; });

}  // namespace
}  // namespace panelgate::test
