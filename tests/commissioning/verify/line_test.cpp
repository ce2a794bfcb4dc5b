// Bursts, acknowledgements and timeouts, the keys that they lead to, and runs that go wrong.
#include <gtest/gtest.h>

#include <stdexcept>

#include "tests/commissioning/verify/visit.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;
using verify::Topic;

TEST(VerifyBursts, FindsTheBuffersSizeAndAGapThatCuresIt) {
  struct Case {
    std::string base, quirks, bus_keys;
    double buffer;
    std::string keys;
  };
  const std::vector<Case> cases{
      {"xfd_crc", "buffer=256 serve_after=5ms", "", 256, "frame_gap: 6ms"},
      {"xfd", "buffer=128 serve_after=15ms", "", 128, "frame_gap: 20ms"},
      {"sfd", "buffer=64 serve_every=30ms", "", 64, "frame_gap: 10ms"},
      {"dgus", "buffer=512 serve_every=80ms", "", 512, "frame_gap: 2ms"},
      {"dgus2_silent", "buffer=100 serve_after=5ms", "", 100, "frame_gap: 6ms"},
      {"dgus2_crc", "buffer=100 serve_after=5ms", "duplex: full", 100, "frame_gap: 6ms"},
  };
  for (const auto& [base, quirks, bus_keys, buffer, keys] : cases) {
    Visit visit(with_quirks(base, quirks), "", bus_keys);
    const auto before = visit.screen();
    visit.run();
    SCOPED_TRACE(visit.outcome.text);
    EXPECT_LE(visit.number_after(Topic::bursts, "takes "), buffer);
    EXPECT_GT(visit.number_after(Topic::bursts, "loses frames in "), buffer);
    EXPECT_LT(visit.number_after(Topic::bursts, "loses frames in "), buffer * 1.4);
    EXPECT_EQ(visit.keys(), keys);
    EXPECT_EQ(visit.screen(), before);
  }
}

TEST(VerifyBursts, FindsABufferOfAnySizeOnATickAndMisdirectsNoWrite) {
  // The line carries 921 bytes in this tick.
  for (int buffer = 41; buffer < 850; buffer += 37) {
    Visit visit(with_quirks("dgus", "serve_every=80ms buffer=" + std::to_string(buffer)));
    const auto written = [&] {
      int count = 0;
      for (std::int64_t vp = 0x11; vp < 0x7000; ++vp) {
        const WidgetConfig word{.options = {{{"vp", vp}}}, .property = "value"};
        count += visit.site.panel(0).shown({}, word).value().written ? 1 : 0;
      }
      return count;
    };
    const auto before = written();
    visit.run();
    EXPECT_LE(visit.number_after(Topic::bursts, "takes "), buffer) << visit.outcome.text;
    EXPECT_PRED2(says, visit.keys(), "frame_gap");
    EXPECT_EQ(written(), before) << buffer;
  }
}

TEST(VerifyBursts, SendsNoMoreThanTheGatewayWould) {
  for (const auto& [name, most] : {std::pair("xfd", 1024), std::pair("sfd_tick", 128),
                                   std::pair("dgus", 4096), std::pair("dgus2_silent_silence", 240)}) {
    Visit visit(panel_kind(name));
    visit.run();
    EXPECT_LE(visit.number_after(Topic::bursts, "and a read, "), most) << name;
    EXPECT_GT(visit.number_after(Topic::bursts, "and a read, "), most - 16) << name;
    EXPECT_EQ(visit.keys(), "");
  }
}

TEST(VerifyBursts, NoneIsSentOverAcknowledgementsOnTwoWires) {
  Visit visit(panel_kind("dgus2"));
  visit.console("faults line collisions=on");
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::bursts), "not measured: on a half-duplex bus");
  EXPECT_EQ(visit.site.wire(0).counters().collisions, 0U);
}

TEST(VerifyBursts, AFreePortPanelIsTriedAtTheGatewaysPace) {
  Visit visit(panel_kind("freeport"));
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::bursts), "lost 0 of 5 writes");
}

TEST(VerifyBursts, AFreePortPanelThatLosesFramesAtThatPaceGetsAGap) {
  Visit visit(panel_kind("freeport"));
  const auto before = visit.screen();
  TimePoint busy_until;
  visit.on_send = [&](Bytes& frame) {
    if (visit.now() < busy_until) return frame.clear();
    if (frame[2] == 0x01) busy_until = visit.now() + 180ms;
  };
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::bursts), "lost 5 of 5 writes");
  EXPECT_EQ(visit.keys(), "frame_gap: 220ms");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyOrders, TimesTheCycleOfADgus2) {
  for (const int cycle : {20, 40}) {
    Visit visit(with_quirks("dgus2", "cycle=" + std::to_string(cycle) + "ms"));
    visit.run();
    EXPECT_NEAR(visit.number_after(Topic::orders, "about every "), cycle, 2);
  }
  Visit visit(with_quirks("dgus2", "off cycle=0ms"));
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::orders), "before the next read");
}

TEST(VerifyKeys, AckIsSuggestedWhereTheMapAndThePanelDisagree) {
  struct Case {
    std::string panel, stated, keys;
  };
  const std::vector<Case> cases{{"dgus2_silent", "", "ack: false"},
                                {"dgus2_silent", "ack: true", "ack: false"},
                                {"dgus2_silent", "ack: false", ""},
                                {"dgus2", "ack: false", "ack: true"},
                                {"dgus2", "", ""}};
  for (const auto& [panel, stated, keys] : cases) {
    Visit visit(panel_kind(panel));
    visit.map_text = visit_map(panel_kind("dgus2"), stated);
    visit.run();
    EXPECT_EQ(visit.keys(), keys) << panel << ", " << stated;
  }
}

TEST(VerifyKeys, ASlowPanelGetsATimeout) {
  Visit visit(with_quirks("xfd", "serve_every=140ms"));
  visit.run();
  EXPECT_NEAR(visit.number_after(Topic::buffer, "emptied every "), 140, 1);
  EXPECT_PRED2(says, visit.outcome.text, "Keys to add to the map:\n\npanels:\n  a:\n    timeout: 300ms  # ");
  Visit again(with_quirks("xfd", "serve_every=140ms"), visit.keys());
  again.run();
  EXPECT_EQ(again.keys(), "");
}

TEST(VerifyKeys, AnEchoIsSuggestedUnlessTheMapHasIt) {
  for (const auto& kind : panel_kinds()) {
    Visit stated(kind, "", "echo: true");
    stated.run();
    EXPECT_EQ(stated.keys(), "") << stated.outcome.text;
    EXPECT_TRUE(stated.outcome.clean) << stated.outcome.text;

    Visit unstated(kind, "", "echo: true");
    unstated.map_text = visit_map(kind);
    const auto before = unstated.screen();
    unstated.run();
    EXPECT_TRUE(says(unstated.outcome.text, "buses:\n  line:\n    echo: true")) << unstated.outcome.text;
    EXPECT_EQ(unstated.screen(), before);
  }
}

TEST(VerifyKeys, TheMarkerKeepsClearOfTheMapsAddresses) {
  const auto& kind = panel_kind("dgus2");
  const std::string points = "total: {type: u32, widget: {vp: 0x6FFE, input: true}}\n";
  Visit visit(kind.map(points));
  visit.run();
  EXPECT_EQ(visit.keys(), "marker: {vp: 0x6FFD}");
  Visit again(kind.map(points, visit.keys()));
  again.run();
  EXPECT_PRED2(says, again.question, "the marker (VP 0x6FFD)");
  EXPECT_FALSE(says(again.question, "total")) << "an input is written only where there is nothing else";
}

TEST(VerifyChoices, APageCanBeGivenWhereTheMapNamesNone) {
  const auto& kind = panel_kind("dgus");
  Visit unnamed(kind.map(kind.usual_points()));
  unnamed.run();
  EXPECT_PRED2(says, unnamed.finding(Topic::page_change), "not measured: the map names no second page");
  EXPECT_FALSE(unnamed.site.panel(0).page().written);

  Visit given(kind.map(kind.usual_points()));
  given.choices.page = 9;
  given.run();
  EXPECT_PRED2(says, given.finding(Topic::page_change), "to page 9");
}

TEST(VerifyChoices, WhatChangesWhileTheQuestionStandsIsWhatIsPutBack) {
  Visit visit(panel_kind("dgus"));
  std::vector<std::string> at_answer;
  visit.reactions["Go ahead?"] = [&] {
    EXPECT_FALSE(
        visit.site.enter(*visit.site.find_widget("a/level"), Number(77), visit.now(), sim::Upload::silent));
    EXPECT_FALSE(visit.site.turn_page(0, 2, visit.now()));
    at_answer = visit.screen();
  };
  visit.run();
  EXPECT_EQ(visit.screen(), at_answer);
  EXPECT_PRED2(says, visit.finding(Topic::page_change), "to page 0 (home)");
}

TEST(VerifyTrouble, APageThatNeverAppearsIsNotMeasured) {
  Visit visit(panel_kind("xfd"));
  visit.on_send = [](Bytes& frame) {
    if (frame[1] == 0x05) frame[3] = 0;
  };
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::page_change), "not measured: page 2 (alarms) did not appear");
  EXPECT_TRUE(visit.outcome.clean);
}

TEST(VerifyTrouble, SaysWhatCouldNotBePutBack) {
  for (const bool unplugs : {false, true}) {
    Visit visit(panel_kind("dgus"));
    visit.reactions["Writing"] = [&] {
      if (unplugs) visit.unplugged_at = visit.now() + 1s;
      visit.console_after(1s, "power a off");
    };
    visit.run();
    EXPECT_FALSE(visit.outcome.clean);
    EXPECT_EQ(visit.finding(Topic::ended_early), unplugs ? "unplugged" : "the panel stopped answering");
    EXPECT_PRED2(says, visit.finding(Topic::put_back), "NOT CONFIRMED");
    EXPECT_PRED2(says, visit.finding(Topic::put_back), "level (VP 0x0010) to 0");
    EXPECT_EQ(visit.finding(Topic::bursts), "not measured: the run ended early");
    EXPECT_EQ(visit.keys(), "");
  }
}

TEST(VerifyTrouble, PutsBackAfterAnException) {
  Visit visit(panel_kind("xfd"));
  const auto before = visit.screen();
  visit.reactions["Press the button"] = [] { throw std::runtime_error("no terminal"); };
  visit.run();
  EXPECT_EQ(visit.finding(Topic::ended_early), "no terminal");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyTrouble, PutsBackOverALineThatLosesFrames) {
  for (const auto* name : {"xfd_crc", "dgus_crc", "dgus2_crc", "freeport"}) {
    Visit visit(panel_kind(name));
    const auto before = visit.screen();
    visit.site.wire(0).set_faults({.lost_frame = 0.03});
    visit.run();
    EXPECT_EQ(visit.screen(), before) << visit.outcome.text;
    EXPECT_TRUE(visit.outcome.clean) << visit.outcome.text;
  }
}

TEST(VerifyTrouble, NothingIsWrittenOverALineThatLosesManyFrames) {
  Visit visit(panel_kind("dgus"));
  visit.on_send = [&](Bytes& frame) {
    if (visit.sent.size() % 4 == 0) frame.clear();
  };
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::turnaround), "4 of 15 reads got no answer");
  EXPECT_PRED2(says, visit.finding(Topic::bursts), "not measured: the line loses too many frames");
  EXPECT_EQ(visit.writes(), std::vector<std::string>());
}

TEST(VerifyTrouble, ARebootMeanwhileIsReported) {
  Visit visit(panel_kind("xfd"));
  visit.reactions["Press the button"] = [&] { visit.console_after(1s, "power a cycle"); };
  const auto before = visit.screen();
  visit.run();
  EXPECT_PRED2(says, visit.finding(Topic::reboot), "announced a boot");
  EXPECT_EQ(visit.screen(), before);
}

TEST(VerifyRefusals, ASilentPanelABroadcastAndASecondMaster) {
  const auto refusal = [](Visit& visit) {
    const auto result = visit.try_run();
    EXPECT_EQ(visit.writes(), std::vector<std::string>());
    return result ? "" : result.error().message;
  };
  Visit silent(panel_kind("dgus2"));
  silent.console("power a off");
  EXPECT_PRED2(says, refusal(silent), "panel a does not answer");

  auto everyone = panel_kind("xfd");
  everyone.keys += ", address: 0";
  Visit broadcast(everyone.map("level: {widget: {id: 1}}\n"));
  EXPECT_PRED2(says, refusal(broadcast), "is a broadcast");

  Visit shared(panel_kind("xfd"));
  shared.after(400ms,
               [&] { shared.site.wire(0).write(Bytes{0xEE, 0x06, 0xFF, 0xFC, 0xFF, 0xFF}, shared.now()); });
  EXPECT_PRED2(says, refusal(shared), "stop the gateway first");
  EXPECT_TRUE(shared.sent.empty());
}

}  // namespace
}  // namespace panelgate::test
