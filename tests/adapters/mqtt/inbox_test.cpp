#include "adapters/mqtt/inbox.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace panelgate::mqtt {
namespace {

TEST(Inbox, KeepsEveryMessageInOrderShortOfAFlood) {
  const Messages messages{{"a", "1"}, {"b", "2"}, {"a", "3"}};
  Inbox inbox;
  for (const auto& message : messages) inbox.push(message);
  EXPECT_EQ(inbox.take(), messages);
  EXPECT_TRUE(inbox.empty());
}

TEST(Inbox, InAFloodTheLastValueOfEachTopicWinsAndCommandsAreKept) {
  Inbox inbox;
  for (int value = 1; value <= 20'000; ++value) {
    inbox.push({"a/set", std::to_string(value)});
    if (value % 1000 == 0) inbox.push({"p/command", "{}"});
  }
  inbox.push({"b/set", "late"});
  inbox.push({.topic = "a/set", .payload = "old", .retain = true});
  const auto messages = inbox.take();
  EXPECT_LT(messages.size(), Inbox::flood_level + 30);
  EXPECT_EQ(std::ranges::find(messages.rbegin(), messages.rend(), "a/set", &Message::topic)->payload,
            "20000");
  EXPECT_EQ(std::ranges::count(messages, "p/command", &Message::topic), 20);
  EXPECT_EQ(messages.back().payload, "late");
  EXPECT_EQ(inbox.superseded() + messages.size(), 20'022U);
}

TEST(Inbox, LargePayloadsOnEverNewTopicsStayWithinTheByteLimit) {
  Inbox inbox;
  for (int topic = 0; topic < 100; ++topic)
    inbox.push({std::to_string(topic), std::string(max_payload_size, 'x')});
  EXPECT_LE(inbox.take().size() * max_payload_size, Inbox::max_bytes);
}

}  // namespace
}  // namespace panelgate::mqtt
