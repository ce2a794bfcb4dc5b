#include "adapters/storage/write_back_cache.hpp"

#include <gtest/gtest.h>

namespace panelgate::storage {
namespace {

/// The disk holds 60 for the setpoint, and 7 in unit 1's flash word 0.
class StorageCache : public testing::Test {
 protected:
  StorageCache() {
    cache.follow(map);
    Contents contents{.points = {{"boiler/setpoint", {.raw = 60}}}};
    contents.flash.set(1, 0, 7);
    cache.adopt(contents);
  }

  Changes setpoint_to(int value) const { return {.points = {{setpoint, value}}}; }
  void request(const Changes& changes) {
    ASSERT_TRUE(cache.enqueue(changes, [this](bool durable) { answers.push_back(durable); }));
  }
  static std::optional<Value> setpoint_in(const Commit& commit) {
    const auto found = commit.points.find("boiler/setpoint");
    return found == commit.points.end() ? std::nullopt : std::optional(found->second.raw);
  }

  Map map;
  PanelId boiler = map.add_panel({.name = "boiler"});
  PointId level = map.add_point({.name = "level"});
  PointId setpoint = map.add_point({.name = "setpoint", .retain = true});
  WriteBackCache cache;
  std::vector<bool> answers;
};

TEST_F(StorageCache, WhatTheDiskHoldsOrNeedNotHoldCausesNoCommit) {
  EXPECT_FALSE(cache.needs_storing(
      {.points = {{setpoint, 60}, {level, 1}}, .erased_units = {2}, .flash = {{1, 0, 7}, {1, 9, 0}}}));
  cache.note(level, 1);
  cache.note(setpoint, 61);
  cache.note(setpoint, 60);
  EXPECT_FALSE(cache.has_unsaved_values());
  EXPECT_TRUE(cache.begin().empty());
}

TEST_F(StorageCache, ABurstSharesOneCommitThatHoldsOnlyTheLastValues) {
  for (const int value : {61, 62, 63}) request(setpoint_to(value));
  request({.flash = {{1, 0, 7}, {1, 1, 8}}});
  const auto commit = cache.begin();
  EXPECT_EQ(setpoint_in(commit), Value(63));
  EXPECT_EQ(commit.flash.size(), 1U);
  EXPECT_TRUE(answers.empty());
  EXPECT_EQ(cache.flash().word(1, 1), 0);
  cache.finish(true);
  EXPECT_EQ(answers, std::vector(4, true));
  EXPECT_EQ(cache.flash().word(1, 1), 8);
}

TEST_F(StorageCache, WritingTheOldValueBackWaitsBehindACommitThatChangesIt) {
  request({.points = {{setpoint, 61}}, .flash = {{1, 0, 8}}});
  cache.begin();
  EXPECT_TRUE(cache.needs_storing(setpoint_to(60)));
  EXPECT_TRUE(cache.needs_storing({.flash = {{1, 0, 7}}}));
  cache.note(setpoint, 60);
  EXPECT_EQ(setpoint_in(cache.leftovers()), Value(60));
}

TEST_F(StorageCache, AFailedCommitRefusesItsRequestsAndKeepsNotedValuesForAnotherTry) {
  cache.note(setpoint, 61);
  request({.points = {{setpoint, 62}}, .flash = {{1, 0, 8}}});
  cache.begin();
  cache.finish(false);
  EXPECT_EQ(answers, std::vector{false});
  EXPECT_EQ(cache.flash().word(1, 0), 7);
  const auto retry = cache.begin();
  EXPECT_EQ(setpoint_in(retry), Value(61));
  EXPECT_TRUE(retry.flash.empty());
}

TEST_F(StorageCache, AnErasureCancelsEarlierWordsAndKeepsLaterOnes) {
  request({.flash = {{1, 1, 8}}});
  request({.erased_units = {1}});
  request({.flash = {{1, 0, 7}}});
  const auto commit = cache.begin();
  EXPECT_EQ(commit.erased_units, std::set<std::uint8_t>{1});
  EXPECT_EQ(commit.flash, (decltype(commit.flash){{{1, 0}, 7}}));
}

TEST_F(StorageCache, ARequestOutlivesAReloadThatRemovesItsPoint) {
  request(setpoint_to(61));
  const Map empty;
  cache.follow(empty);
  EXPECT_EQ(setpoint_in(cache.begin()), Value(61));
  cache.finish(true);
  cache.follow(map);
  EXPECT_EQ(cache.remembered(setpoint)->raw, Value(61));
}

TEST_F(StorageCache, WaitingRequestsAreBounded) {
  for (std::size_t count = 0; count < WriteBackCache::most_requests; ++count) request(setpoint_to(61));
  EXPECT_FALSE(cache.enqueue(setpoint_to(62), [](bool /*durable*/) {}));
}

}  // namespace
}  // namespace panelgate::storage
