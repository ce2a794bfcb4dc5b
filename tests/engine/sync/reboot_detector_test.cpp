#include "engine/sync/reboot_detector.hpp"

#include "tests/engine/sync/one_panel.hpp"

namespace panelgate::sync {
namespace {

using namespace std::chrono_literals;
using Ids = std::vector<SlotId>;

class RebootDetection : public testing::Test, protected test::OnePanel {
 protected:
  RebootDetection() : OnePanel("dgus2", test::panel_kind("dgus2").usual_points()) {}

  /// Each of these is one frame, and returns its stamp.
  Stamp write(SlotId id, std::uint8_t value) {
    memory.assume(id, {{0, value}, context.stamp});
    return context.stamp++;
  }
  Stamp read(SlotId id, std::uint8_t value) {
    const Bytes bytes{0, value};
    detector.on_read(id, bytes, context.stamp);
    memory.observe(id, bytes, context.stamp);
    return context.stamp++;
  }
  Stamp read_run_time(Duration later, std::optional<std::chrono::seconds> run_time) {
    clock.now += later;
    detector.on_run_time(run_time, context.stamp);
    return context.stamp++;
  }
  Ids to_check(std::optional<Stamp> entry_after = {}) {
    return detector.slots_to_check(entry_after, [](SlotId) { return false; });
  }

  Memory memory{context, slots};
  PageTracker pages{context, slots};
  RebootDetector detector{context, slots, memory, pages};
  const SlotId level = slot_of("level");
  const SlotId flow = slot_of("flow");
  const SlotId setpoint = slot_of("setpoint");
};

TEST_F(RebootDetection, AnIntactWitnessProvesTheTimeFromItsWriteToItsRead) {
  write(level, 7);
  read(level, 7);
  const auto entered = read(setpoint, 60);
  EXPECT_FALSE(detector.ran_throughout(1, entered, false));
  const auto checked = read(level, 7);
  EXPECT_TRUE(detector.ran_throughout(1, checked, true));
  EXPECT_FALSE(detector.ran_throughout(1, checked + 1, false));
  EXPECT_EQ(detector.take_reboot(), "");
}

TEST_F(RebootDetection, AZeroProvesNothing) {
  const auto written = write(level, 0);
  EXPECT_FALSE(detector.ran_throughout(written, read(level, 0), false));
  EXPECT_EQ(detector.oldest_witness(), std::nullopt);
}

TEST_F(RebootDetection, AValueThatOutlivedALostWriteStillProves) {
  const auto written = write(level, 7);
  write(level, 8);
  EXPECT_TRUE(detector.ran_throughout(written, read(level, 7), true));
}

TEST_F(RebootDetection, ProofsThatOverlapAreJoined) {
  const auto first = write(level, 7);
  write(flow, 3);
  read(level, 7);
  write(level, 8);
  EXPECT_TRUE(detector.ran_throughout(first, read(flow, 3), true));
}

TEST_F(RebootDetection, ProofsThatDoNotOverlapAreNotJoined) {
  const auto first = write(level, 7);
  read(level, 7);
  const auto second = write(level, 8);
  const auto last = read(level, 8);
  EXPECT_FALSE(detector.ran_throughout(first, last, false));
  EXPECT_TRUE(detector.ran_throughout(second, last, true));
}

TEST_F(RebootDetection, OverwritingTheOnlyWitnessRightAfterItsReadLeavesAGap) {
  const auto first = write(level, 7);
  read(level, 7);
  memory.assume(level, {{0, 8}, detector.note_gap(), true});
  const auto second = context.stamp++;
  const auto last = read(level, 8);
  EXPECT_TRUE(detector.ran_throughout(first, last, false));
  EXPECT_FALSE(detector.ran_throughout(first, last, true));
  EXPECT_TRUE(detector.ran_throughout(second, last, true));
}

TEST_F(RebootDetection, AWriteEndangersTheSpanOnlyIfItCoversEveryOldWitness) {
  write(level, 7);
  write(flow, 3);
  read(level, 7);
  EXPECT_EQ(detector.last_witness_among(level, level), std::nullopt);
  EXPECT_EQ(detector.last_witness_among(level, flow), flow);
}

TEST_F(RebootDetection, TheOldestWitnessIsCheckedAndASecondOneForAnEntry) {
  const auto written = write(flow, 3);
  write(level, 7);
  read(flow, 3);
  EXPECT_EQ(to_check(), Ids{flow});
  EXPECT_EQ(to_check(written), (Ids{flow, level}));
}

TEST_F(RebootDetection, WithNoWitnessAnInputThatHoldsAValueIsChecked) {
  const auto written = write(setpoint, 60);
  EXPECT_EQ(to_check(), Ids{});
  EXPECT_EQ(to_check(written), Ids{setpoint});
  EXPECT_EQ(detector.slots_to_check(written, [](SlotId) { return true; }), Ids{});
}

TEST_F(RebootDetection, ARebootIsReportedOnceAndEndsTheSpan) {
  const auto written = write(level, 7);
  const auto checked = read(level, 7);
  detector.on_wiped(level);
  EXPECT_EQ(detector.take_reboot(), "VP 0x5000 has lost its value");
  EXPECT_EQ(detector.take_reboot(), "");
  EXPECT_FALSE(detector.ran_throughout(written, checked, false));
  detector.on_boot_frame();
  EXPECT_EQ(detector.take_reboot(), "it has announced one");
}

TEST_F(RebootDetection, TwoReadingsOfTheRunTime) {
  struct Row {
    const char* story;
    std::chrono::seconds before;
    Duration elapsed;
    std::optional<std::chrono::seconds> after;
    bool rebooted;
    bool proven;
  };
  for (const auto& [story, before, elapsed, after, rebooted, proven] : std::vector<Row>{
           {"it runs on", 100s, 1s, 101s, false, true},
           {"within one second", 100s, 200ms, 100s, false, true},
           {"it went back", 100s, 200ms, 0s, true, false},
           {"it went on, but by less than the outage", 5s, 60s, 20s, true, false},
           {"its clock is a little slow", 1s, 100s, 92s, false, false},
           {"too soon after a boot to tell", 0s, 200ms, 0s, false, false},
           {"no counter", 100s, 1s, std::nullopt, false, false},
       }) {
    read_run_time(1s, std::nullopt);
    const auto first = read_run_time(1s, before);
    const auto second = read_run_time(elapsed, after);
    EXPECT_EQ(detector.ran_throughout(first, second, true), proven) << story;
    EXPECT_EQ(detector.missed_reboot_would_matter(true), !proven) << story;
    EXPECT_EQ(!detector.take_reboot().empty(), rebooted) << story;
  }
}

}  // namespace
}  // namespace panelgate::sync
