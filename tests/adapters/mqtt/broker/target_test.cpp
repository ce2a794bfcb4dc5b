#include "adapters/mqtt/broker/target.hpp"

#include "tests/adapters/mqtt/conversation.hpp"

namespace panelgate::mqtt {
namespace {

std::string client_id_of(const Map& map) {
  return gateway_target(map).config.client_id;
}

TEST(Target, TheDefaultClientIdIsStableShortAndDiffersBetweenGateways) {
  const auto map = boiler_with({});
  auto elsewhere = map;
  elsewhere.state_dir = "/var/lib/second";
  EXPECT_EQ(client_id_of(map), client_id_of(boiler_with({{.name = "added"}})));
  EXPECT_LE(client_id_of(map).size(), 23U);
  EXPECT_NE(client_id_of(map), client_id_of(elsewhere));
  EXPECT_NE(client_id_of(map), client_id_of(boiler_with({}, {.prefix = "second"})));
}

TEST(Target, AVisitorHasNeitherTheGatewaysIdNorAWill) {
  const MqttConfig config{.client_id = "gateway"};
  EXPECT_NE(visitor_target(config).config.client_id, "gateway");
  EXPECT_NE(visitor_target(config).config.client_id, visitor_target(config).config.client_id);
  EXPECT_FALSE(visitor_target(config).will);
}

TEST(Target, OnlyTheConnectionsOwnSettingsNeedANewOne) {
  EXPECT_TRUE(same_connection({}, {.qos = 1, .retain = false, .home_assistant = true}));
  EXPECT_FALSE(same_connection({}, {.password = "new"}));
  EXPECT_FALSE(same_connection({}, {.prefix = "new"}));
}

}  // namespace
}  // namespace panelgate::mqtt
