#include "tests/adapters/mqtt/conversation.hpp"

namespace panelgate::mqtt {
namespace {

const PointConfig start_button{.name = "start", .type = Type::boolean, .buttons = {ButtonConfig{}}};

/// Stands in for the panels' side, and answers when the test says so.
struct PanelSide {
  explicit PanelSide(Plant& plant) {
    plant.set_command_runner([this](PanelId /*panel*/, Command command, ReplyHandler on_reply) {
      commands.push_back(std::move(command));
      answer = std::move(on_reply);
    });
  }
  std::vector<Command> commands;
  ReplyHandler answer;
};

TEST(Set, ARefusalChangesNothingAndNamesTheTopic) {
  Conversation talk(boiler_with({{.name = "setpoint", .max = 90, .initial = 60}}));
  talk.connect();
  talk.live("pg/boiler/setpoint/set", "91");
  EXPECT_EQ(talk.sent(),
            (Messages{{"pg/boiler/error",
                       R"({"topic":"pg/boiler/setpoint/set","error":"91 is above the maximum of 90"})"}}));
  EXPECT_EQ(talk.value("setpoint"), "60");
}

TEST(Set, AMisspeltPointGetsTheNearestNameAndAnUnknownPanelOnlyTheLog) {
  Conversation talk(boiler_with({{.name = "setpoint"}}));
  talk.connect();
  talk.live("pg/boiler/setpiont/set", "1");
  EXPECT_TRUE(mentions(talk.said().at(0), R"(did you mean \"setpoint\"?)"));
  talk.live("pg/bioler/setpoint/set", "1");
  EXPECT_EQ(talk.said(), Lines{});
  EXPECT_TRUE(mentions(talk.refusals.back(), "no such panel"));
}

std::vector<PointConfig> many_points(int count) {
  std::vector<PointConfig> points(static_cast<std::size_t>(count));
  for (int index = 0; auto& point : points) point.name = "level_" + std::to_string(index++);
  return points;
}

TEST(Set, AFloodOfMisspeltNamesIsRefusedWithoutSuggestionsUntilTheNextSecond) {
  Conversation talk(boiler_with(many_points(10'000)));
  talk.connect();
  for (int count = 0; count < 200; ++count) talk.live("pg/boiler/levl_7/set", "1");
  ASSERT_EQ(talk.refusals.size(), 200);
  EXPECT_TRUE(mentions(talk.refusals.front(), R"(did you mean "level_7"?)"));
  EXPECT_TRUE(talk.refusals.back().ends_with(R"(boiler has no point "levl_7")"));
  talk.wait(1s);
  talk.live("pg/boiler/levl_7/set", "1");
  EXPECT_TRUE(mentions(talk.refusals.back(), R"(did you mean "level_7"?)"));
}

TEST(Subscribe, AMessageThatManyPointsRefuseNamesTheFirstHundredAndStillFeedsTheOthers) {
  auto points = many_points(300);
  for (auto& point : points) point.source = Subscription{.topic = "all", .json = point.name};
  Conversation talk(boiler_with(std::move(points)));
  talk.connect();
  talk.live("all", R"({"level_299": 5})");
  EXPECT_EQ(talk.refusals.size(), 100);
  EXPECT_EQ(talk.value("level_299"), "5");
}

TEST(Set, ARetainedOneFillsOnlyAnEmptyPointAndNeverAButton) {
  Conversation talk(boiler_with({{.name = "empty"}, {.name = "full", .initial = 1}, start_button}));
  talk.connect();
  for (const std::string name : {"empty", "full", "start"}) talk.stored("pg/boiler/" + name + "/set", "0");
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/empty=0"});
}

TEST(Set, OnAButtonItIsAWriteAndNotAPress) {
  Conversation talk(boiler_with({start_button}));
  talk.connect();
  talk.live("pg/boiler/start/set", "ON");
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/start=true"});
}

TEST(Set, AFloodOfBadPayloadsLeavesRoomForStateAndReplies) {
  Conversation talk(boiler_with({{.name = "a"}}));
  talk.connect();
  for (int count = 0; count < 1000; ++count) talk.live("pg/boiler/a/set", "x");
  talk.live("pg/boiler/a/set", "1");
  talk.live("pg/boiler/command", R"({"do": "beep"})");
  EXPECT_EQ(talk.session.take(10).back().topic, "pg/boiler/a");
  EXPECT_EQ(talk.sent().back().topic, "pg/boiler/reply");
}

TEST(Set, BacklightIsStateForAnOfflinePanelAndRefusedByOneThatHasNone) {
  Conversation talk(boiler_with({}));
  PanelSide panel(talk.plant);
  talk.connect();
  talk.live("pg/boiler/backlight/set", "40");
  EXPECT_EQ(panel.commands.at(0).fields, (Fields{{"percent", Number(40)}}));
  panel.answer({Reply::Outcome::offline, "offline"});
  EXPECT_EQ(talk.said(), Lines{"pg/boiler/backlight=40"});
  talk.live("pg/boiler/backlight/set", "50");
  panel.answer({Reply::Outcome::unsupported, "no backlight"});
  EXPECT_EQ(talk.said(),
            Lines{R"(pg/boiler/error={"topic":"pg/boiler/backlight/set","error":"no backlight"})"});
}

TEST(Commands, OneRunsOnceAndIsAnsweredWithItsId) {
  Conversation talk(boiler_with({}));
  PanelSide panel(talk.plant);
  talk.connect();
  talk.stored("pg/boiler/command", R"({"do": "reset"})");
  talk.live("pg/boiler/command", "");
  talk.live("pg/boiler/command", R"({"do": "beep", "ms": 100, "id": "a1"})");
  ASSERT_EQ(panel.commands.size(), 1U);
  EXPECT_EQ(panel.commands[0].name, "beep");
  panel.answer({});
  EXPECT_EQ(talk.sent(), (Messages{{"pg/boiler/reply", R"({"id":"a1","ok":true})", 1, false}}));
}

TEST(Commands, OneThatCannotBeReadGetsBothAReplyAndAnError) {
  Conversation talk(boiler_with({}));
  talk.connect();
  talk.live("pg/boiler/command", R"({"id": 5})");
  const auto said = talk.said();
  EXPECT_TRUE(said.at(0).starts_with(R"(pg/boiler/reply={"id":5,"ok":false)"));
  EXPECT_TRUE(said.at(1).starts_with("pg/boiler/error="));
}

TEST(Commands, AnAnswerAfterTheSessionHasGoneChangesNothing) {
  Plant plant(std::make_shared<const Map>(boiler_with({})));
  const PanelSide panel(plant);
  Session(plant, {}).receive({"pg/boiler/command", R"({"do": "beep"})"});
  panel.answer({});
  Session(plant, {}).receive({"pg/boiler/backlight/set", "5"});
  panel.answer({Reply::Outcome::offline});
  EXPECT_FALSE(plant.point(plant.map().panels[0].backlight_point()).raw);
}

TEST(Subscribe, OneMessageFeedsSeveralPointsAndABadPartSpoilsOnlyItsOwn) {
  Conversation talk(
      boiler_with({{.name = "wind", .source = Subscription{"weather/now", "wind[1]"}},
                   {.name = "t", .type = Type::f32, .source = Subscription{"weather/+", "main.t"}}}));
  talk.connect();
  talk.live("weather/now", R"({"main": {"t": -3.5}, "wind": [1, 2]})");
  EXPECT_EQ(talk.said(), (Lines{"pg/boiler/wind=2", "pg/boiler/t=-3.5"}));
  talk.live("weather/now", R"({"main": {"t": 4}, "wind": [1]})");
  EXPECT_EQ(
      talk.said(),
      (Lines{
          R"(pg/boiler/error={"topic":"weather/now","error":"wind: the payload has nothing at \"wind[1]\""})",
          "pg/boiler/t=4"}));
}

TEST(Subscribe, AStoredValueCountsOnceHoweverOftenTheBrokerRepeatsIt) {
  Conversation talk(
      boiler_with({{.name = "t", .initial = 0, .stale_after = 5s, .source = Subscription{"x"}}}));
  talk.connect();
  talk.stored("x", "7");
  EXPECT_EQ(talk.value("t"), "7");
  talk.write("t", 8, Origin::panel);
  talk.wait(5s);
  talk.reconnect();
  talk.stored("x", "7");
  EXPECT_EQ(talk.value("t"), "8");
  EXPECT_TRUE(talk.plant.point(talk.id("t")).stale);
  talk.stored("x", "9");
  EXPECT_EQ(talk.value("t"), "9");
}

TEST(Subscribe, AStoredValueUndoesNoEntryFromBeforeARestartAndWorksNoButton) {
  auto button = start_button;
  button.source = Subscription{"x"};
  Conversation talk(
      boiler_with({{.name = "setpoint", .source = Subscription{"x"}, .widgets = {{.input = true}}}, button}));
  talk.write("setpoint", 60, Origin::storage);
  talk.connect();
  talk.stored("x", "1");
  EXPECT_EQ(talk.said(), Lines{});
}

TEST(Subscribe, OurOwnPublicationsAreNeverInputButOthersOnThatTopicAre) {
  Conversation talk(
      boiler_with({{.name = "a", .source = Subscription{"#"}, .publish = {.topic = "shared"}}}));
  talk.connect();
  for (const int value : {1, 2}) {
    talk.write("a", value);
    talk.sent();
  }
  talk.live("shared", "1");
  talk.live("pg/boiler/a", "1");
  talk.live("pg/boiler/error", "{}");
  talk.live("pg/status", "online");
  talk.stored("shared", "1");
  EXPECT_EQ(talk.said(), Lines{});
  talk.live("shared", "2");
  talk.live("shared", "1");
  EXPECT_EQ(talk.value("a"), "1");
}

TEST(Subscribe, AStoredValueIsNotWrittenToADevice) {
  Conversation talk(boiler_with({{.name = "a", .source = PollConfig{}, .write_topic = Subscription{"x"}}}));
  talk.connect();
  talk.stored("x", "1");
  talk.stored("pg/boiler/a/set", "2");
  EXPECT_EQ(talk.value("a"), "none");
}

TEST(Subscribe, AStoredValueUndoesNeitherALiveOneAtAReloadNorAnEntryAtAReconnect) {
  const PointConfig point{.name = "a", .source = Subscription{"x"}, .widgets = {{.input = true}}};
  Conversation talk(boiler_with({point}));
  talk.connect();
  talk.stored("x", "10");
  talk.live("x", "30");
  talk.reload(boiler_with({point, {.name = "new"}}));
  talk.stored("x", "10");
  EXPECT_EQ(talk.value("a"), "30");
  talk.write("a", 55, Origin::panel);
  talk.reconnect();
  talk.stored("x", "10");
  EXPECT_EQ(talk.value("a"), "55");
}

TEST(Subscribe, OurErasureOfATopicIsNotAnEmptyText) {
  PointConfig point{
      .name = "a", .type = Type::text, .length = 8, .source = Subscription{"x"}, .publish = {"x"}};
  Conversation talk(boiler_with({point}));
  talk.connect();
  talk.write("a", std::string("kept"));
  talk.sent();
  talk.live("x", "kept");
  point.publish = {};
  talk.reload(boiler_with({point}));
  ASSERT_EQ(std::ranges::count(talk.published(), "x="), 1);
  talk.live("x", "");
  EXPECT_EQ(talk.value("a"), "kept");
}

TEST(Subscribe, AStoredValueIsAnothersWhereWeStoreNone) {
  Conversation talk(
      boiler_with({{.name = "a", .source = Subscription{"x"}, .publish = {.topic = "x", .retain = false}}}));
  talk.connect();
  talk.stored("x", "4");
  EXPECT_EQ(talk.value("a"), "4");
}

TEST(Subscribe, AStoredValueIsTakenAgainOnceAReloadHasChangedTheType) {
  Conversation talk(boiler_with({{.name = "a", .source = Subscription{"x"}}}));
  talk.connect();
  talk.stored("x", "21.5");
  talk.reload(boiler_with({{.name = "a", .type = Type::f32, .source = Subscription{"x"}}}));
  EXPECT_EQ(std::ranges::count(talk.said(), "+x"), 1);
  talk.stored("x", "21.5");
  EXPECT_EQ(talk.value("a"), "21.5");
}

}  // namespace
}  // namespace panelgate::mqtt
