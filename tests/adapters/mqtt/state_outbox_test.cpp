#include "tests/adapters/mqtt/conversation.hpp"

namespace panelgate::mqtt {
namespace {

TEST(States, AFirstZeroIsPublishedAndARepeatIsNot) {
  Conversation talk(boiler_with({{.name = "level"}}));
  talk.connect();
  talk.write("level", 0);
  EXPECT_EQ(talk.sent(), (Messages{{"pg/boiler/level", "0", 0, true}}));
  talk.write("level", 0);
  EXPECT_EQ(talk.said(), Lines{});
}

TEST(States, OnlyTheLatestValueWaitsForASlowBroker) {
  Conversation talk(
      boiler_with({{.name = "a"}, {.name = "b", .type = Type::i16, .scaling = {.scale = 0.1}}}));
  talk.connect();
  for (int value = 1; value <= 235; ++value) {
    talk.write("a", value);
    talk.write("b", -value);
  }
  EXPECT_EQ(talk.said(), (Lines{"pg/boiler/a=235", "pg/boiler/b=-23.5"}));
}

TEST(States, APointChoosesItsSecondTopicQosAndRetain) {
  Conversation talk(boiler_with({{.name = "a", .publish = {.topic = "plant/a", .qos = 2, .retain = false}}}));
  talk.connect();
  talk.write("a", 1);
  EXPECT_EQ(talk.sent(), (Messages{{"plant/a", "1", 2, false}, {"pg/boiler/a", "1", 2, false}}));
}

TEST(States, ADeadbandIsMeasuredFromTheLastPublishedValue) {
  Conversation talk(boiler_with({{.name = "t", .scaling = {.scale = 0.1}, .publish = {.deadband = 0.2}}}));
  talk.connect();
  Lines all;
  for (const int raw : {201, 202, 203, 202, 204, 201}) {
    talk.write("t", raw);
    std::ranges::copy(talk.said(), std::back_inserter(all));
  }
  EXPECT_EQ(all, (Lines{"pg/boiler/t=20.1", "pg/boiler/t=20.3", "pg/boiler/t=20.1"}));
}

TEST(States, AMinimumIntervalDelaysTheLatestValueButNeverLosesIt) {
  Conversation talk(boiler_with({{.name = "a", .publish = {.min_interval = 1s}}}));
  talk.connect();
  talk.write("a", 1);
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/a=1"});
  talk.write("a", 2);
  talk.wait(999ms);
  talk.write("a", 3);
  EXPECT_EQ(talk.said(), Lines{});
  talk.wait(1ms);
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/a=3"});
  EXPECT_EQ(talk.session.next_deadline(), never);
}

TEST(States, AStalePointKeepsItsValueAndSaysSoBesideIt) {
  Conversation talk(boiler_with({{.name = "t", .stale_after = 5s}}));
  talk.connect();
  talk.write("t", 7);
  EXPECT_EQ(talk.said(), (Lines{"pg/boiler/t=7", "pg/boiler/t/stale=false"}));
  talk.wait(5s);
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/t/stale=true"});
  talk.write("t", 7);
  EXPECT_EQ(talk.said(), (Lines{"pg/boiler/t=7", "pg/boiler/t/stale=false"}));
}

TEST(States, AReloadSendsOnlyWhatItChangedAndErasesWhatItRemoved) {
  Conversation talk(boiler_with({{.name = "gone", .initial = 1, .publish = {.topic = "plant/gone"}},
                                 {.name = "unwritten"},
                                 {.name = "same", .initial = 2},
                                 {.name = "mode", .initial = 1},
                                 {.name = "misfit", .initial = 500}}));
  talk.connect();
  talk.reload(boiler_with({{.name = "same", .initial = 2},
                           {.name = "mode", .labels = {{1, "Running"}}},
                           {.name = "misfit", .max = 100},
                           {.name = "new", .initial = 4}}));
  EXPECT_EQ(talk.published(), (Lines{"pg/boiler/gone=", "pg/boiler/misfit=", "plant/gone=",
                                     "pg/boiler/mode=Running", "pg/boiler/new=4"}));
}

TEST(States, AWaitingValueSurvivesAReloadThatMovesItsPoint) {
  const PointConfig slow{.name = "slow", .initial = 1, .publish = {.min_interval = 1s}};
  const PointConfig quick{.name = "quick", .initial = 1};
  Conversation talk(boiler_with({slow, quick}));
  talk.connect();
  talk.write("slow", 2);
  talk.write("quick", 2);
  talk.reload(boiler_with({quick, slow}));
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/quick=2"});
  talk.wait(1s);
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/slow=2"});
}

TEST(States, AStateThatIsNoLongerRetainedIsErased) {
  Conversation talk(boiler_with({{.name = "a", .initial = 1}}));
  talk.connect();
  talk.reload(boiler_with({{.name = "a", .initial = 1}}, {.prefix = "pg", .retain = false}));
  EXPECT_EQ(talk.published(), (Lines{"pg/boiler/a=", "pg/boiler/a=1"}));
}

}  // namespace
}  // namespace panelgate::mqtt
