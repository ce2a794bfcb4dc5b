#include "adapters/mqtt/topics.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace panelgate::mqtt {
namespace {

TEST(Topics, WildcardsMatchAsTheSpecificationSays) {
  EXPECT_TRUE(matches("sport/#", "sport"));
  EXPECT_TRUE(matches("sport/+", "sport/"));
  EXPECT_TRUE(matches("+/+", "/finance"));
  EXPECT_TRUE(matches("$SYS/#", "$SYS/uptime"));
  EXPECT_FALSE(matches("sport/+", "sport"));
  EXPECT_FALSE(matches("+", "/finance"));
  EXPECT_FALSE(matches("#", "$SYS/uptime"));
}

TEST(Topics, OnlyTopicsTwoOrThreeLevelsBelowThePrefixAreOurs) {
  const auto own = split_own_topic("site/a", "site/a/boiler/level/set");
  EXPECT_EQ(std::tie(own->panel, own->leaf, own->suffix), std::tuple("boiler", "level", "set"));
  for (const auto* topic : {"site/a", "site/a/status", "site/ab/c/d", "site/a/b/c/", "site/a/b/c/set/x"}) {
    EXPECT_FALSE(split_own_topic("site/a", topic)) << topic;
  }
}

TEST(Topics, WithoutOverlapsEveryWantedTopicMatchesExactlyOneFilter) {
  std::mt19937 random(1);
  const auto random_name = [&](std::string_view levels) {
    std::string name(1, levels[random() % levels.size()]);
    for (auto more = random() % 4; more > 0 && name.back() != '#'; --more) {
      name.append("/").push_back(levels[random() % levels.size()]);
    }
    return name;
  };
  for (int round = 0; round < 300; ++round) {
    Filters wanted;
    while (wanted.size() < 4) wanted.emplace(random_name("aaabbb+++#"), 0);
    const auto merged = without_overlaps(wanted);
    for (int trial = 0; trial < 30; ++trial) {
      const auto topic = random_name("abc");
      const auto takes = [&](const auto& filter) { return matches(filter.first, topic); };
      ASSERT_LE(std::ranges::count_if(merged, takes), 1) << topic;
      ASSERT_GE(std::ranges::any_of(merged, takes), std::ranges::any_of(wanted, takes)) << topic;
    }
  }
}

}  // namespace
}  // namespace panelgate::mqtt
