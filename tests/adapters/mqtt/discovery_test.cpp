#include "adapters/mqtt/entities.hpp"
#include "tests/adapters/mqtt/conversation.hpp"

namespace panelgate::mqtt {
namespace {

const MqttConfig with_discovery{.prefix = "pg", .home_assistant = true};
const WidgetConfig input_widget{.input = true};

std::string member_at(const json::Node& root, std::string_view path) {
  const auto* node = json::PathFinder().follow(root, path);
  return node != nullptr ? json::print(*node) : "absent";
}

json::Node entity_for(PointConfig point, std::string_view key = "p") {
  point.name = "p";
  const auto map = boiler_with({std::move(point)}, with_discovery);
  return *components_of(map, *map.find_point(0, "p")).find(key);
}

std::vector<json::Node> announcements(Conversation& talk) {
  std::vector<json::Node> payloads;
  for (const auto& message : talk.sent()) {
    if (message.kind == Message::Kind::publish && message.topic == "homeassistant/device/pg-boiler/config")
      payloads.push_back(*json::parse(message.payload));
  }
  return payloads;
}

TEST(Discovery, APanelIsADeviceThatIsAvailableWhileBothItAndTheGatewayAre) {
  Conversation talk(boiler_with({}, with_discovery));
  talk.session.connected();
  const auto device = announcements(talk).at(0);
  EXPECT_EQ(member_at(device, "device.identifiers"), R"(["pg-boiler"])");
  EXPECT_EQ(member_at(device, "origin.name"), R"("panelgate")");
  EXPECT_EQ(member_at(device, "availability"), R"([{"topic":"pg/status"},{"topic":"pg/boiler/status"}])");
  EXPECT_EQ(member_at(device, "availability_mode"), R"("all")");
}

TEST(Discovery, APointIsAControlWhereAnOperatorOrOnlyMqttCanChangeIt) {
  const ModbusAddress plc;
  const std::pair<PointConfig, std::string> cases[] = {
      {{.modbus = plc}, "sensor"},
      {{.type = Type::text, .source = ClockSource{"%H"}}, "sensor"},
      {{.type = Type::boolean, .modbus = plc}, "binary_sensor"},
      {{.modbus = plc, .widgets = {input_widget}}, "number"},
      {{.type = Type::boolean}, "switch"},
      {{.labels = {{0, "Off"}}}, "select"},
      {{.type = Type::text, .length = 8}, "text"}};
  for (const auto& [point, platform] : cases) {
    const auto entity = entity_for(point);
    EXPECT_EQ(entity.find("platform")->text, platform);
    EXPECT_EQ(member_at(entity, "command_topic"),
              platform.ends_with("sensor") ? "absent" : R"("pg/boiler/p/set")");
  }
}

TEST(Discovery, ANumberHasItsScaledRangeAndUnits) {
  EXPECT_EQ(
      json::print(entity_for({.type = Type::i16, .scaling = {.scale = 0.1}, .max = 90, .units = "°C"})),
      R"({"platform":"number","name":"p","unique_id":"pg/boiler/p","state_topic":"pg/boiler/p",)"
      R"("command_topic":"pg/boiler/p/set","min":-3276.8,"max":90,"step":0.1,"unit_of_measurement":"°C"})");
}

TEST(Discovery, StepsAndLengthsStayWithinHomeAssistantsLimits) {
  EXPECT_EQ(member_at(entity_for({.scaling = {.scale = 0.0001}}), "step"), "0.001");
  EXPECT_EQ(member_at(entity_for({.type = Type::text, .length = 1000}), "max"), "255");
}

TEST(Discovery, ASwitchUsesThePayloadsThatItsStateTopicCarries) {
  EXPECT_EQ(member_at(entity_for({.type = Type::boolean}), "payload_on"), R"("true")");
  EXPECT_EQ(member_at(entity_for({.type = Type::boolean, .labels = {{0, "Shut"}}}), "payload_off"),
            R"("Shut")");
}

TEST(Discovery, AButtonIsAnEventEntityThatPicksItsOwnPresses) {
  const auto entity = entity_for({.type = Type::boolean, .buttons = {ButtonConfig{}}}, "p-press");
  EXPECT_EQ(member_at(entity, "event_types"), R"(["press"])");
  EXPECT_EQ(member_at(entity, "state_topic"), R"("pg/boiler/event")");
  EXPECT_TRUE(mentions(entity.find("value_template")->text, R"(value_json.get('point') == "p")"));
}

TEST(Discovery, AStalePointIsUnavailableUnlessItCanBeSet) {
  EXPECT_EQ(member_at(entity_for({.stale_after = 1s}), "availability[2]"), "absent");
  EXPECT_EQ(member_at(entity_for({.stale_after = 1s, .modbus = ModbusAddress{}}), "availability[2]"),
            R"({"topic":"pg/boiler/p/stale","payload_available":"false","payload_not_available":"true"})");
}

TEST(Discovery, PrefixesThatDifferOnlyInPunctuationGiveDifferentDevices) {
  const auto topic = [](std::string prefix) {
    return discovery_topic(boiler_with({}, {.prefix = std::move(prefix)}), 0);
  };
  EXPECT_TRUE(matches("homeassistant/device/+/config", topic("site/a")));
  EXPECT_NE(topic("site/a"), topic("site_a"));
  EXPECT_NE(topic("site/a"), topic("site-a"));
}

TEST(Discovery, ItIsRepeatedWhenHomeAssistantStarts) {
  Conversation talk(boiler_with({}, with_discovery));
  talk.connect();
  talk.live("homeassistant/status", "offline");
  talk.stored("homeassistant/status", "online");
  EXPECT_EQ(announcements(talk).size(), 0U);
  talk.live("homeassistant/status", "online");
  EXPECT_EQ(announcements(talk).size(), 1U);
}

TEST(Discovery, ARemovedOrRecastEntityIsFirstListedBareAndThenLeftOut) {
  Conversation talk(boiler_with({{.name = "gone"}, {.name = "recast"}}, with_discovery));
  talk.connect();
  talk.reload(boiler_with({{.name = "recast", .type = Type::boolean}}, with_discovery));
  const auto payloads = announcements(talk);
  ASSERT_EQ(payloads.size(), 2U);
  EXPECT_EQ(member_at(payloads[0], "components.gone"), R"({"platform":"number"})");
  EXPECT_EQ(member_at(payloads[0], "components.recast"), R"({"platform":"number"})");
  EXPECT_EQ(member_at(payloads[1], "components.gone"), "absent");
  EXPECT_EQ(member_at(payloads[1], "components.recast.platform"), R"("switch")");
}

TEST(Discovery, AnEntityRemovedWhileTheGatewayWasStoppedGoesToo) {
  const auto earlier = boiler_with({{.name = "gone"}, {.name = "kept"}}, with_discovery);
  const auto topic = discovery_topic(earlier, 0);
  Conversation talk(boiler_with({{.name = "kept"}}, with_discovery));
  talk.session.connected();
  EXPECT_EQ(talk.said().at(0), "+" + topic);
  talk.stored(topic,
              json::print(device_of(earlier, 0, components_of(earlier, *earlier.find_point(0, "gone")))));
  const auto payloads = announcements(talk);
  ASSERT_EQ(payloads.size(), 2U);
  EXPECT_EQ(member_at(payloads[0], "components.gone"), R"({"platform":"number"})");
  EXPECT_EQ(member_at(payloads[1], "components.gone"), "absent");

  talk.stored(topic, json::print(payloads[1]));
  talk.stored(topic, "{");
  EXPECT_EQ(talk.said(), Lines{});
}

TEST(Discovery, ALargePanelIsDescribedOverSeveralCallsAndStillBeforeItsStates) {
  std::vector<PointConfig> points(std::size_t{3} * Discovery::points_per_call);
  for (std::size_t index = 0; index < points.size(); ++index)
    points[index].name = "p" + std::to_string(index);
  points[0].initial = Number(1);
  Conversation talk(boiler_with(points, with_discovery));
  talk.session.connected();
  const auto is_state = [](const Message& message) { return message.topic == "pg/boiler/p0"; };
  for (int call = 0; call < 3; ++call) {
    EXPECT_TRUE(std::ranges::none_of(talk.session.take(100), is_state));
    EXPECT_EQ(talk.session.next_deadline(), talk.plant.now());
  }
  const auto last = talk.session.take(100);
  ASSERT_EQ(last.at(0).topic, "homeassistant/device/pg-boiler/config");
  EXPECT_EQ(json::parse(last[0].payload)->find("components")->children.size(),
            talk.plant.map().points.size());
  EXPECT_TRUE(is_state(last.at(1)));
}

TEST(Discovery, TurningItOffErasesTheDevice) {
  Conversation talk(boiler_with({}, with_discovery));
  talk.connect();
  talk.reload(boiler_with({}));
  EXPECT_EQ(talk.published(), Lines{"homeassistant/device/pg-boiler/config="});
}

}  // namespace
}  // namespace panelgate::mqtt
