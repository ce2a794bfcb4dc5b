// Orders that take a DGUS II panel a while, and bursts that must fit a panel's receive buffer.
#include "tests/engine/panel_kinds.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

Reply run_to_its_end(Rig& rig, Command command) {
  std::optional<Reply> reply;
  command.authorized = true;
  rig.run(std::move(command), reply);
  rig.wait_until([&] { return reply.has_value(); }, 10s);
  return reply.value();
}

class Dgus2Orders : public testing::TestWithParam<const char*> {
 protected:
  static std::string map(const std::string& points) {
    return panel_kind("dgus2").map(points, "", GetParam());
  }
};
INSTANTIATE_TEST_SUITE_P(, Dgus2Orders, testing::Values("duplex: half", "duplex: full"));

TEST_P(Dgus2Orders, CurvesThatAreDueTogetherShareOneOrderAndEverySampleIsDrawn) {
  Rig rig(map("    a: {widget: {curve: 0}}, b: {widget: {curve: 1}}, c: {widget: {curve: 2}}\n"));
  rig.wait(1s);
  for (const auto* point : {"a", "b", "c"}) rig.write(point, Number(7));
  rig.wait(1s);
  EXPECT_EQ(frames_with(rig, "82 03 10"), 1U);
  EXPECT_EQ(frames_with(rig, "82 03 10 5A A5 03 00 00 01 00 07 01 01 00 07 02 01 00 07"), 1U);
  Numbers samples{7};
  for (int sample = 0; sample < 300; ++sample) {
    for (const auto* point : {"a", "b", "c"}) {
      rig.write(point, Number(sample));
      rig.wait(3ms);
    }
    samples.emplace_back(sample);
  }
  rig.wait(1s);
  for (const auto* point : {"a", "b", "c"})
    EXPECT_EQ(rig.site.shown({rig.id(point)})->value, Value(samples)) << point;
  EXPECT_EQ(rig.wire().violations(), 0U) << rig.site.panel(0).counters().last_violation;
}

TEST_P(Dgus2Orders, ACurveArrayIsWholeBesideSamplesAndCommands) {
  Rig rig(map("    trend: {count: 120, widget: {curve: 0}}, b: {widget: {curve: 1, every: 30ms}}\n"));
  rig.write("b", Number(1));
  rig.wait(1s);
  for (int round = 1; round <= 20; ++round) {
    const Numbers points(120, round);
    rig.write("trend", points);
    rig.wait(round * 7ms);
    EXPECT_EQ(
        run_to_its_end(rig, {"append_curve", {{"curve", Number(2)}, {"values", Numbers(200, 5)}}}).error, "");
    rig.wait(600ms);
    ASSERT_EQ(rig.site.shown({rig.id("trend")})->value, Value(points)) << round;
  }
  EXPECT_EQ(run_to_its_end(rig, {"get_curve_length", {{"curve", Number(2)}}}).result,
            (Fields{{"samples", Number(2048)}}));
  EXPECT_EQ(rig.wire().violations(), 0U) << rig.site.panel(0).counters().last_violation;
}

TEST_P(Dgus2Orders, EachPageIsOrderedOnceAndValuesGoOnWhileItLoads) {
  Rig rig(map("    level: {widget: {vp: 0x5000}}\n") + "#! quirks a page_load=900ms\n");
  rig.wait(1s);
  for (int page = 1; page <= 5; ++page) {
    rig.write("page", Number(page));
    rig.wait(100ms);
    rig.write("level", Number(page));
    EXPECT_LT(rig.wait_until([&] { return rig.shown("level") == std::to_string(page); }, 1s), 30ms);
    rig.wait(1s);
    EXPECT_EQ(rig.shown("page"), std::to_string(page));
  }
  EXPECT_EQ(frames_with(rig, "82 00 84"), 5U);
  EXPECT_TRUE(rig.entries.empty());
  EXPECT_EQ(rig.counters().repairs + rig.wire().violations(), 0U);
}

TEST_P(Dgus2Orders, PageCommandsRunInTurnAndGetPageGivesTheNewPage) {
  Rig rig(map(""));
  rig.wait(1s);
  std::array<std::optional<Reply>, 5> replies;
  for (int page = 1; page <= 5; ++page) rig.run({"page", {{"page", Number(page)}}}, replies.at(page - 1));
  EXPECT_EQ(run_to_its_end(rig, {"get_page"}).result, (Fields{{"page", Number(5)}}));
  EXPECT_EQ(frames_with(rig, "82 00 84"), 5U);
  EXPECT_EQ(rig.wire().violations(), 0U);
}

TEST_P(Dgus2Orders, ACommandEndsWhenThePanelHasCarriedItOut) {
  Rig rig(map(""));
  rig.wait(1s);
  for (int x = 1; x <= 3; ++x) run_to_its_end(rig, {"touch", {{"x", Number(x)}, {"y", Number(9)}}});
  EXPECT_EQ(*find_field(run_to_its_end(rig, {"get_touch"}).result, "x"), Field(Number(3)));
  EXPECT_EQ(rig.wire().violations(), 0U);
}

TEST_P(Dgus2Orders, TurningTheScreenSaverOffBrightensADimmedPanel) {
  Rig rig(map(""));
  rig.wait(1s);
  run_to_its_end(rig, {"screen_saver", {{"seconds", Number(1)}, {"percent", Number(5)}}});
  rig.wait(2s);
  EXPECT_EQ(rig.shown("backlight"), "5");
  run_to_its_end(rig, {"screen_saver", {{"seconds", Number(0)}}});
  rig.wait(5s);
  EXPECT_EQ(rig.shown("backlight"), "100");
}

TEST_P(Dgus2Orders, AResetNeedsNoAcknowledgement) {
  Rig rig(map("    level: {initial: 3, widget: {vp: 0x5000}}\n"));
  rig.wait(1s);
  EXPECT_EQ(run_to_its_end(rig, {"reset"}).outcome, Reply::Outcome::done);
  rig.wait(10ms);
  EXPECT_EQ(rig.site.panel(0).counters().boots, 1U);
  EXPECT_LT(rig.time_until_true(5s), 1500ms);
}

TEST_P(Dgus2Orders, TouchStaysOffThroughARebootUntilItIsTurnedOn) {
  Rig rig(map("    level: {initial: 3, widget: {vp: 0x5000}}, go: {button: {vp: 0x5001}}\n"));
  rig.wait(1s);
  run_to_its_end(rig, {"enable_touch", {{"enabled", false}}});
  EXPECT_EQ(frames_with(rig, "82 00 FC 55 AA 5A 5A"), 1U);
  rig.wire().power_cycle(0, rig.now());
  rig.wait(2s);
  EXPECT_FALSE(rig.press("go"));
  run_to_its_end(rig, {"enable_touch", {{"enabled", true}}});
  rig.wait(100ms);
  EXPECT_TRUE(rig.press("go"));
}

TEST(MissingPage, IsGivenUpAfterAFewOrders) {
  Rig rig(panel_kind("dgus2").map("") + "#! quirks a page_load=3600s\n");
  rig.wait(1s);
  rig.write("page", Number(9));
  EXPECT_LT(rig.wait_until([&] { return rig.value("page") == "0"; }, 10s), 3500ms);
  EXPECT_LE(frames_with(rig, "82 00 84"), 5U);
}

/// `count` texts of `length` bytes, which all change at once. Returns how long the screen takes to be true.
Duration burst(Rig& rig, int count, std::size_t length, char letter) {
  for (int index = 0; index < count; ++index)
    rig.write(fmt::format("t{}", index), std::string(length, letter));
  return rig.time_until_true(60s);
}

std::string texts(const PanelKind& kind, int count, std::size_t length) {
  std::string points;
  for (int index = 0; index < count; ++index)
    points += fmt::format("    t{}: {{type: text, length: {}, widget: {{{}}}}},\n", index, length,
                          kind.at(index * 256));
  return points;
}

TEST(Burst, FitsTheSmallestDgus2BufferHoweverItIsServed) {
  for (const auto* name : {"dgus2", "dgus2_silent", "dgus2_crc"}) {
    for (const auto* serving : {"serve_after=5ms", "serve_every=20ms"}) {
      for (const std::size_t length : {30, 232}) {
        const auto& kind = panel_kind(name);
        Rig rig(kind.map(texts(kind, 40, length), "", "duplex: full") + "#! quirks a buffer=256 " + serving +
                "\n");
        rig.wait(1s);
        EXPECT_LT(burst(rig, 40, length, 'x'), length == 30 ? 400ms : 2600ms) << name << serving << length;
        EXPECT_EQ(rig.wire().violations() + rig.counters().repairs, 0U) << name << serving << length;
      }
    }
  }
}

TEST(Burst, FitsAnSfdBufferThatIsEmptiedOnATick) {
  const auto& kind = panel_kind("sfd_tick");
  for (const std::size_t length : {6, 20, 114}) {
    Rig rig(kind.map(texts(kind, 30, length)));
    rig.wait(1s);
    EXPECT_LT(burst(rig, 30, length, 'x'), length < 100 ? 1s : 4s) << length;
    EXPECT_EQ(rig.wire().violations() + rig.counters().repairs, 0U) << length;
  }
}

TEST(Burst, SlowsDownForABufferThatIsSmallerThanTheManualSays) {
  for (const auto* name : {"xfd", "dgus"}) {
    const auto& kind = panel_kind(name);
    Rig rig(kind.map(texts(kind, 30, 20)) + "#! quirks a buffer=128 serve_every=20ms\n");
    rig.wait(1s);
    EXPECT_LT(burst(rig, 30, 20, 'x'), 12s) << name;
    EXPECT_NE(rig.last_problem().find("slows down"), std::string::npos) << name;
    rig.wait(1s);
    const auto overruns = rig.wire().violations();
    EXPECT_LT(burst(rig, 30, 20, 'y'), 1s) << name;
    EXPECT_EQ(rig.wire().violations(), overruns) << name;
  }
}

TEST(FrameGap, IsLeftAfterEveryFrame) {
  const auto& kind = panel_kind("dgus2_silent");
  Rig rig(kind.map(texts(kind, 20, 30), "frame_gap: 6ms", "duplex: full"));
  rig.wait(1s);
  EXPECT_LT(burst(rig, 20, 30, 'x'), 1s);
  const auto& serial = rig.plant.map().buses[0].serial;
  for (std::size_t index = 1; index < rig.sent.size(); ++index) {
    const auto& before = rig.sent[index - 1];
    ASSERT_GE(rig.sent[index].at - before.at, serial.wire_time(before.bytes.size()) + 6ms) << index;
  }
}

}  // namespace
}  // namespace panelgate::test
