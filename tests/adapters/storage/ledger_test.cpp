#include "adapters/storage/ledger.hpp"

#include <gtest/gtest.h>

namespace panelgate::storage {
namespace {

/// The disk holds 60 for the setpoint, and 7 in unit 1's flash word 0.
class StorageLedger : public testing::Test {
 protected:
  StorageLedger() {
    ledger.follow(map);
    Contents contents{.points = {{"boiler/setpoint", {.raw = 60}}}};
    contents.flash.set(1, 0, 7);
    ledger.adopt(contents);
  }

  Changes setpoint_to(int value) const { return {.points = {{setpoint, value}}}; }
  void request(const Changes& changes) {
    ASSERT_TRUE(ledger.enqueue(changes, [this](bool durable) { answers.push_back(durable); }));
  }
  static std::optional<Value> setpoint_in(const Commit& commit) {
    const auto found = commit.points.find("boiler/setpoint");
    return found == commit.points.end() ? std::nullopt : std::optional(found->second.raw);
  }

  Map map;
  PanelId boiler = map.add_panel({.name = "boiler"});
  PointId level = map.add_point({.name = "level"});
  PointId setpoint = map.add_point({.name = "setpoint", .retain = true});
  Ledger ledger;
  std::vector<bool> answers;
};

TEST_F(StorageLedger, WhatTheDiskHoldsOrNeedNotHoldCausesNoCommit) {
  EXPECT_FALSE(ledger.needs_storing(
      {.points = {{setpoint, 60}, {level, 1}}, .erased_units = {2}, .flash = {{1, 0, 7}, {1, 9, 0}}}));
  ledger.note(level, 1);
  ledger.note(setpoint, 61);
  ledger.note(setpoint, 60);
  EXPECT_FALSE(ledger.has_unsaved_values());
  EXPECT_TRUE(ledger.begin().empty());
}

TEST_F(StorageLedger, ABurstSharesOneCommitThatHoldsOnlyTheLastValues) {
  for (const int value : {61, 62, 63}) request(setpoint_to(value));
  request({.flash = {{1, 0, 7}, {1, 1, 8}}});
  const auto commit = ledger.begin();
  EXPECT_EQ(setpoint_in(commit), Value(63));
  EXPECT_EQ(commit.flash.size(), 1U);
  EXPECT_TRUE(answers.empty());
  EXPECT_EQ(ledger.flash().word(1, 1), 0);
  ledger.finish(true);
  EXPECT_EQ(answers, std::vector(4, true));
  EXPECT_EQ(ledger.flash().word(1, 1), 8);
}

TEST_F(StorageLedger, WritingTheOldValueBackWaitsBehindACommitThatChangesIt) {
  request({.points = {{setpoint, 61}}, .flash = {{1, 0, 8}}});
  ledger.begin();
  EXPECT_TRUE(ledger.needs_storing(setpoint_to(60)));
  EXPECT_TRUE(ledger.needs_storing({.flash = {{1, 0, 7}}}));
  ledger.note(setpoint, 60);
  EXPECT_EQ(setpoint_in(ledger.leftovers()), Value(60));
}

TEST_F(StorageLedger, AFailedCommitRefusesItsRequestsAndKeepsNotedValuesForAnotherTry) {
  ledger.note(setpoint, 61);
  request({.points = {{setpoint, 62}}, .flash = {{1, 0, 8}}});
  ledger.begin();
  ledger.finish(false);
  EXPECT_EQ(answers, std::vector{false});
  EXPECT_EQ(ledger.flash().word(1, 0), 7);
  const auto retry = ledger.begin();
  EXPECT_EQ(setpoint_in(retry), Value(61));
  EXPECT_TRUE(retry.flash.empty());
}

TEST_F(StorageLedger, AnErasureCancelsEarlierWordsAndKeepsLaterOnes) {
  request({.flash = {{1, 1, 8}}});
  request({.erased_units = {1}});
  request({.flash = {{1, 0, 7}}});
  const auto commit = ledger.begin();
  EXPECT_EQ(commit.erased_units, std::set<std::uint8_t>{1});
  EXPECT_EQ(commit.flash, (decltype(commit.flash){{{1, 0}, 7}}));
}

TEST_F(StorageLedger, ARequestOutlivesAReloadThatRemovesItsPoint) {
  request(setpoint_to(61));
  const Map empty;
  ledger.follow(empty);
  EXPECT_EQ(setpoint_in(ledger.begin()), Value(61));
  ledger.finish(true);
  ledger.follow(map);
  EXPECT_EQ(ledger.remembered(setpoint)->raw, Value(61));
}

TEST_F(StorageLedger, WaitingRequestsAreBounded) {
  for (std::size_t count = 0; count < Ledger::most_requests; ++count) request(setpoint_to(61));
  EXPECT_FALSE(ledger.enqueue(setpoint_to(62), [](bool /*durable*/) {}));
}

}  // namespace
}  // namespace panelgate::storage
