#include "support/json/messages.hpp"

#include <gtest/gtest.h>

#include "tests/helpers/fake_clock.hpp"

namespace panelgate::json {
namespace {

TEST(JsonMessages, ACommandKeepsItsFieldsInOrderWithoutItsId) {
  const auto command =
      to_command(*parse(R"({"id": 7, "z": [1, 2.5], "do": "draw", "a": "x", "on": true})"), Origin::web);
  EXPECT_EQ(command->name, "draw");
  EXPECT_EQ(command->fields, (Fields{{"z", Numbers{1, 2.5}}, {"a", std::string("x")}, {"on", true}}));
}

TEST(JsonMessages, AMisshapenCommandIsRefusedByItsFault) {
  const std::pair<const char*, const char*> cases[] = {
      {R"("beep")", "its name in \"do\""},
      {R"({"do": 1})", "its name in \"do\""},
      {R"({"do": "beep", "ms": {"a": 1}})", "\"ms\" must be"},
      {R"({"do": "beep", "ms": ["1"]})", "\"ms\" must be"},
      {R"({"do": "beep", "do": "reset"})", "\"do\" is given twice"},
      {R"({"do": "beep", "id": [1]})", "\"id\" must be"}};
  for (const auto& [text, fault] : cases) {
    EXPECT_NE(to_command(*parse(text), Origin::web).error().message.find(fault), std::string::npos) << text;
  }
}

TEST(JsonMessages, AReplyReturnsTheIdAsItWasGiven) {
  EXPECT_EQ(print(from_reply({}, id_of(*parse(R"({"id": "a1"})")))), R"({"id":"a1","ok":true})");
  EXPECT_EQ(print(from_reply({.result = {{"version", Number(3)}}}, id_of(*parse(R"({"id": 7})")))),
            R"({"id":7,"ok":true,"result":{"version":3}})");
}

TEST(JsonMessages, AFailureHasWordsAndAReason) {
  EXPECT_EQ(print(from_reply({Reply::Outcome::queue_full, "too many"}, std::nullopt)),
            R"({"ok":false,"error":"too many","reason":"queue_full"})");
}

TEST(JsonMessages, AnEventsDetailsCannotDisplaceItsOwnFields) {
  Map map;
  map.add_panel({.name = "boiler"});
  const auto start = map.add_point({.name = "start"});
  const auto hall = map.add_panel({.name = "hall"});
  Event event{.type = "press",
              .point = start,
              .details = {{"seq", Number(99)}, {"code", Number(7)}},
              .sequence = 1,
              .time = test::FakeClock().wall() + std::chrono::milliseconds(50)};
  EXPECT_EQ(print(from_event(map, event)),
            R"({"event_type":"press","point":"start","seq":1,"time":"2026-03-10T08:08:08.050Z","code":7})");
  event.panel = hall;
  EXPECT_EQ(from_event(map, event).find("point")->text, "boiler/start");
}

}  // namespace
}  // namespace panelgate::json
