// How the wire is shared out, measured on the fake clock.
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

std::string numbered_points(const PanelKind& kind, unsigned count, unsigned stride = 1, bool input = false) {
  std::string points;
  for (unsigned i = 0; i < count; ++i) {
    points += fmt::format("    v{}: {{widget: {{{}, input: {}}}}},\n", i, kind.at(i * stride), input);
  }
  return points;
}

void write_all(Rig& rig, unsigned count, int value) {
  const auto first = rig.id("v0");
  for (unsigned i = 0; i < count; ++i) rig.plant.write(first + i, Number(value), Origin::modbus);
}

/// The DGUS frames with this command that were sent since the last call, in hex.
std::vector<std::string> take_frames(Rig& rig, std::uint8_t command) {
  std::vector<std::string> frames;
  for (const auto& frame : std::exchange(rig.sent, {})) {
    if (frame.bytes[3] == command) frames.push_back(to_hex(frame.bytes));
  }
  return frames;
}

TEST(Scheduler, MergesAdjacentWordsButNeverWritesAcrossAGap) {
  const auto& kind = panel_kind("dgus");
  Rig rig(kind.map(numbered_points(kind, 2) + "    v2: {widget: {vp: 0x13}}\n"));
  rig.wait(3s);
  rig.sent.clear();
  write_all(rig, 3, 7);
  rig.wait(100ms);
  EXPECT_EQ(take_frames(rig, 0x82),
            (std::vector<std::string>{"5A A5 07 82 00 10 00 07 00 07", "5A A5 05 82 00 13 00 07"}));
}

TEST(Scheduler, ReadsAdjacentInputsTogether) {
  const auto& kind = panel_kind("dgus");
  Rig rig(kind.map(numbered_points(kind, 8, 1, true)));
  rig.wait(3s);
  rig.sent.clear();
  rig.wait(1s);
  EXPECT_EQ(take_frames(rig, 0x83), std::vector<std::string>(5, "5A A5 04 83 00 10 08"));
}

TEST(Scheduler, ABusThatPollingFillsCountsAsBusyThoughItSendsLittle) {
  for (const auto* name : {"dgus2", "freeport"}) {
    const auto& kind = panel_kind(name);
    std::string inputs;
    for (unsigned i = 0; i < 6; ++i) {
      inputs += fmt::format("    t{}: {{type: text, length: 64, widget: {{{}, input: true}}}},\n", i,
                            kind.at(40 * i));
    }
    Rig rig(kind.map(inputs, "", "baud: 9600, duplex: full"));
    rig.wait(10s);
    EXPECT_NEAR(static_cast<double>(rig.bus_counters().busy / 100ms), 95, 7) << name;
  }
}

TEST(Scheduler, SendsAFirstChangeAtOnceAndThenOnlyTheLatestEachRefresh) {
  const auto& kind = panel_kind("dgus");
  Rig rig(kind.map(numbered_points(kind, 1)));
  rig.wait(3100ms);
  rig.sent.clear();
  const auto start = rig.now();
  for (int value = 1; value <= 9; ++value) {
    rig.write("v0", Number(value));
    rig.wait(1ms);
  }
  rig.wait(50ms);
  ASSERT_EQ(rig.sent.size(), 2U);
  EXPECT_EQ(rig.sent[0].at, start);
  EXPECT_EQ(rig.sent[1].at, start + 50ms);
  EXPECT_EQ(take_frames(rig, 0x82).back(), "5A A5 05 82 00 10 00 09");
}

class Flood : public testing::TestWithParam<PanelKind> {};
INSTANTIATE_TEST_SUITE_P(, Flood, testing::ValuesIn(panel_kinds().first(8)),
                         testing::PrintToStringParamName());

TEST_P(Flood, Of64ValuesAt50HzLeavesNoBacklog) {
  Rig rig(GetParam().map(numbered_points(GetParam(), 64)));
  rig.wait(1s);
  int worst_lag = 0;
  for (int tick = 1; tick <= 150; ++tick) {
    rig.wait(20ms);
    write_all(rig, 64, tick);
    for (PointId i = 0; i < 64 && tick % 5 == 0; ++i) {
      const auto shown = std::get<Number>(rig.site.shown({rig.id("v0") + i})->value);
      worst_lag = std::max(worst_lag, 20 * (tick - static_cast<int>(shown.to_double())));
    }
  }
  EXPECT_LT(rig.time_until_true(5s) / 1ms, GetParam().latches() ? 100 : 200);
  EXPECT_LT(worst_lag, 500);
  EXPECT_LT(rig.wire().counters().longest_backlog / 1us, 3000);
  EXPECT_EQ(rig.wire().counters().collisions + rig.wire().violations(), 0U);
}

TEST_P(Flood, HoldsUpNeitherThePageNorACommandNorAnEntry) {
  const auto input = fmt::format("    s: {{initial: 1, widget: {{{}, input: true}}}}\n", GetParam().at(700));
  Rig rig(GetParam().map(numbered_points(GetParam(), 300, 2) + input));
  rig.wire().panel(0).set_quirks({}, rig.now());
  int tick = 0;
  const auto under_load = [&](const std::function<bool()>& condition, Duration limit) {
    const auto start = rig.now();
    while (!condition() && rig.now() < start + limit) {
      write_all(rig, 300, ++tick);
      rig.wait_until(condition, 50ms);
    }
    return (rig.now() - start) / 1ms;
  };
  under_load([] { return false; }, 2s);
  rig.write("page", Number(4));
  EXPECT_LT(under_load([&] { return rig.shown("page") == "4"; }, 5s), 20);
  under_load([] { return false; }, 100ms);
  std::optional<Reply> reply;
  rig.run({"version"}, reply);
  EXPECT_LT(under_load([&] { return reply.has_value(); }, 5s), 40);
  rig.enter("s", Number(9), sim::Upload::silent);
  EXPECT_LT(under_load([&] { return rig.value("s") == "9"; }, 5s), 500);
  EXPECT_NE(rig.shown("v299"), "unwritten");
}

std::string two_xfd_panels() {
  const auto& kind = panel_kind("xfd_crc");
  return kind.map(numbered_points(kind, 100)) +
         "  b: {bus: line, protocol: xfd, address: 2, crc: true, points: {w: {widget: {id: 1}}}}\n";
}

TEST(Scheduler, KeepsTheWireBusyAndGivesAQuietNeighbourItsTurn) {
  Rig rig(two_xfd_panels());
  rig.wait(1s);
  const auto busy = [&] { return rig.wire().counters().host_busy + rig.wire().counters().panels_busy; };
  const auto before = busy();
  for (int tick = 1; tick <= 40; ++tick) {
    write_all(rig, 100, tick);
    rig.write("b/w", Number(tick));
    rig.wait(75ms);
    ASSERT_EQ(rig.shown("b/w"), std::to_string(tick));
  }
  EXPECT_GT((busy() - before) / 1ms, 3000 * 9 / 10);
}

TEST(Scheduler, GivesADeadPanelUnderATenthOfTheWire) {
  const auto bytes_sent_under_load = [](bool neighbour_alive) {
    Rig rig(two_xfd_panels());
    if (!neighbour_alive) rig.wire().power_off(1, rig.now());
    rig.wait(3s);
    const auto before = rig.wire().counters().bytes_from_host;
    for (int tick = 1; tick <= 120; ++tick) {
      write_all(rig, 100, tick);
      rig.wait(100ms);
    }
    return rig.wire().counters().bytes_from_host - before;
  };
  EXPECT_GT(bytes_sent_under_load(false), bytes_sent_under_load(true) * 9 / 10);
}

TEST(Scheduler, FindsADeadDgusPanelAgainWithinThreeSeconds) {
  Rig rig(panel_kind("xfd_crc").map("") +
          "  b: {bus: line, protocol: dgus, points: {n: {initial: 7, widget: {vp: 1}}}}\n");
  for (int round = 0; round < 12; ++round) {
    rig.wire().power_off(1, rig.now());
    rig.wait(10s + round * 251ms);
    rig.wire().power_on(1, rig.now());
    EXPECT_LT(rig.time_until_true(10s) / 1ms, 3000) << round;
  }
}

TEST(Commands, KeepTheirOrderWithPageChangesAmongThem) {
  const auto& kind = panel_kind("dgus2");
  Rig rig(kind.map(kind.usual_points()));
  rig.wait(1s);
  std::vector<std::optional<Reply>> replies(6);
  for (std::size_t i = 0; i < replies.size(); i += 2) {
    rig.run({"page", {{"page", Number(i + 1)}}}, replies[i]);
    rig.run({"get_page"}, replies[i + 1]);
  }
  rig.wait(2s);
  for (std::size_t i = 1; i < replies.size(); i += 2) {
    EXPECT_EQ(*find_field(replies[i].value().result, "page"), Field(Number(i)));
  }
}

TEST(Commands, ThatAreRefusedLeaveTheSettingThatARebootRestores) {
  const auto& kind = panel_kind("dgus2");
  Rig rig(kind.map(kind.usual_points()));
  fill_usual_points(rig);
  const auto sent_for = [&](const std::function<void()>& action) {
    rig.sent.clear();
    action();
    rig.wait(3s);
    return std::ranges::count_if(rig.sent, [](const Rig::Frame& frame) {
      return to_hex(frame.bytes).find("82 00 80") != std::string::npos;
    });
  };
  std::optional<Reply> reply;
  EXPECT_EQ(sent_for([&] { rig.run({"rotate", {{"degrees", Number(90)}}}, reply); }), 1);
  EXPECT_EQ(sent_for([&] { rig.run({"rotate", {{"degrees", Number(45)}}}, reply); }), 0);
  EXPECT_EQ(sent_for([&] { rig.wire().power_cycle(0, rig.now()); }), 1);
}

TEST(BeepProperty, SaturatesAtThePanelsLongest) {
  Rig rig(panel_kind("dgus").map("    alarm: {widget: {property: beep}}\n"));
  rig.wait(1s);
  rig.write("alarm", Number(3000));
  rig.wait(1s);
  EXPECT_EQ(std::ranges::count(rig.sent, "5A A5 03 80 02 FF",
                               [](const Rig::Frame& frame) { return to_hex(frame.bytes); }),
            1);
  EXPECT_EQ(rig.counters().saturated, 1U);
}

TEST(Commands, AreBoundedAndNeverKeptForAnOfflinePanel) {
  const auto& kind = panel_kind("dgus2");
  Rig rig(kind.map(kind.usual_points()));
  rig.wait(1s);
  rig.wire().power_off(0, rig.now());
  std::vector<std::optional<Reply>> replies(33);
  for (std::size_t i = 0; i < replies.size(); ++i) rig.run({i < 8 ? "version" : "beep"}, replies[i]);
  EXPECT_EQ(replies.back()->outcome, Reply::Outcome::queue_full);
  rig.wait(3s);
  EXPECT_EQ(replies[31]->outcome, Reply::Outcome::offline);
  rig.wire().power_on(0, rig.now());
  rig.wait(5s);
  EXPECT_EQ(rig.site.panel(0).counters().beeps, 0U);
}

TEST(Curves, KeepTheirOrderAndCountWhatOverflows) {
  const auto& kind = panel_kind("dgus");
  Rig rig(kind.map("    c: {widget: {curve: 0, property: curve}}\n"));
  rig.wait(1s);
  for (int sample = 1; sample <= 600; ++sample) rig.write("c", Number(sample));
  rig.wait(2s);
  EXPECT_EQ(rig.counters().dropped_samples, 600U - 512U);
  const auto samples = std::get<Numbers>(rig.site.shown({rig.id("c")})->value);
  ASSERT_GE(samples.size(), 100U);
  for (std::size_t back = 0; back < samples.size(); ++back) {
    ASSERT_EQ(samples[samples.size() - 1 - back], Number(600 - back));
  }
}

}  // namespace
}  // namespace panelgate::test
