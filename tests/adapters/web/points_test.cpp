#include "tests/adapters/web/site.hpp"

namespace panelgate::web::testing {
namespace {

using namespace std::chrono_literals;

constexpr const char* temperature_path = "/api/panels/boiler/points/temperature";

TEST(Points, APointTellsItsValueAddressAgeWriterAndWhetherThePanelHasIt) {
  Site site;
  EXPECT_EQ(site.read(temperature_path, "value"), "null");
  site.write(temperature, 235);
  site.clock.now += 1500ms;
  EXPECT_EQ(site.read("/api/points?search=temp", "points.0"),
            R"({"panel":"boiler","name":"temperature","type":"i16","units":"°C","modbus":"n16:17",)"
            R"("source":null,"value":23.5,"text":"23.5","age":1.5,"writer":"modbus","shown":false,)"
            R"("stale":false,"trend":[23.5]})");
  site.shown = true;
  EXPECT_EQ(site.read(temperature_path, "shown"), "true");
}

TEST(Points, SettingKeepsEveryDigitAndIsCreditedToTheWeb) {
  Site site(boiler_map("secret"));
  const char* const path = "/api/panels/boiler/points/total";
  EXPECT_EQ(site.send("PUT", path, R"({"value":18446744073709551615})").status, Status::ok);
  EXPECT_EQ(site.plant.point(total).raw, Value(UINT64_MAX));
  EXPECT_EQ(site.read(path, "value"), "18446744073709551615");
  EXPECT_EQ(site.read(path, "writer"), R"("web")");
}

TEST(Points, ASearchWantsEveryWordInTheNameAddressOrTopic) {
  Site site;
  const std::vector<std::pair<std::string, std::string>> totals{
      {"", "6"},      {"BOILER/T", "2"},     {"n16:17", "1"},
      {"today", "1"}, {"boiler+start", "1"}, {"start+total", "0"}};
  for (const auto& [words, count] : totals) {
    EXPECT_EQ(site.read("/api/points?search=" + words, "total"), count) << words;
  }
}

TEST(Points, TenThousandAreServedAWindowAtATimeAndFollowAReload) {
  Map map = boiler_map();
  for (int number = 0; number < 10000; ++number) map.add_point({.name = "p" + std::to_string(number)});
  Site site(std::move(map));
  EXPECT_EQ(site.read("/api/points", "points.100"), "absent");
  EXPECT_EQ(site.read("/api/points?offset=10005&limit=200", "points.0.name"), R"("p9999")");
  site.plant.replace_map(std::make_shared<const Map>(boiler_map()));
  EXPECT_EQ(site.read("/api/points?offset=10005", "points"), "[]");
}

TEST(Points, TheListCutsLongTextBetweenCharactersAndThePointItselfDoesNot) {
  Site site;
  const std::string start_of_text(255, 'a');
  site.write(message, start_of_text + "°C");
  EXPECT_EQ(site.read("/api/points?search=message", "points.0.text"), '"' + start_of_text + '"');
  EXPECT_EQ(site.read("/api/points?search=message", "points.0.cut"), "true");
  EXPECT_EQ(site.read("/api/panels/boiler/points/message", "text"), '"' + start_of_text + "°C\"");
}

TEST(Trends, AValueHoldsUntilTheNextAndOnlyAMinuteIsKept) {
  Site site;
  site.write(temperature, 10);
  site.clock.now += 3 * Trends::step;
  site.write(temperature, 99);
  site.write(temperature, 20);
  site.clock.now += Trends::step;
  EXPECT_EQ(site.read(temperature_path, "trend"), "[1,1,1,2,2]");

  site.clock.now += 1h;
  site.write(temperature, 30);
  EXPECT_EQ(site.read(temperature_path, "trend.0"), "2");
  EXPECT_EQ(site.read(temperature_path, "trend.29"), "3");
  EXPECT_EQ(site.read(temperature_path, "trend.30"), "absent");
}

TEST(Trends, OutlastAReloadUnlessTheScaleHasChanged) {
  Site site;
  site.write(temperature, 10);
  site.clock.now += Trends::step;
  site.write(temperature, 20);
  Map map = boiler_map();
  site.plant.replace_map(std::make_shared<const Map>(map));
  EXPECT_EQ(site.read(temperature_path, "trend"), "[1,2]");
  map.points[temperature].scaling.scale = 0.5;
  site.plant.replace_map(std::make_shared<const Map>(map));
  EXPECT_EQ(site.read(temperature_path, "trend"), "[10]");
}

}  // namespace
}  // namespace panelgate::web::testing
