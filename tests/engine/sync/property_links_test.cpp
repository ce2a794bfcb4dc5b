#include "engine/sync/property_links.hpp"

#include "adapters/panels/protocols.hpp"
#include "mapping/loader/loader.hpp"
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {
namespace {

using namespace std::chrono_literals;

/// Panels a and b, with these points on a.
std::string two_panels(const std::string& points) {
  return panel_kind("xfd_crc").map(points + "\n") +
         "  b: {bus: line, protocol: xfd, address: 2, crc: true, points: {}}\n";
}

Map unchecked_map(const std::string& points) {
  auto loaded = loader::load(two_panels(points), panels::vocabularies(), {});
  EXPECT_FALSE(loaded.has_errors()) << points << ": " << loaded.diagnostics.front().message;
  return std::move(loaded.map);
}

constexpr const char* inverted_twin =
    "p: {type: bool, widgets: [{property: page, input: true}, {property: page, input: true, invert: true}]}";

TEST(PropertyLinks, ThatWouldNeverSettleAreRefused) {
  for (const char* points : {
           inverted_twin,
           "p: {type: bool, widgets: [{property: backlight, invert: true}, {property: backlight, input: "
           "true}]}",
           "p: {widgets: [{property: page, input: true}, {property: page, offset: -1}]}",
           "p: {type: bool, widgets: [{property: page, input: true}, {panel: b, property: page, invert: "
           "true}]}, "
           "q: {type: bool, widgets: [{property: page}, {panel: b, property: page, input: true}]}",
       }) {
    EXPECT_EQ(sync::find_link_loops(unchecked_map(points)).size(), 1U) << points;
    EXPECT_THROW(map_from(two_panels(points)), std::invalid_argument) << points;
  }
}

TEST(PropertyLinks, ThatSettleAreAccepted) {
  for (const char* points : {
           "p: {widgets: [{property: page, input: true}, {panel: b, property: page, input: true}]}",
           "p: {type: bool, widgets: [{property: page, input: true}, {panel: b, property: page, input: true, "
           "invert: true}]}",
           "p: {type: bool, widgets: [{property: backlight, input: true}, {panel: b, property: backlight}]}",
           "p: {type: bool, widgets: [{property: page}, {property: page, invert: true}]}",
       }) {
    EXPECT_TRUE(sync::find_link_loops(unchecked_map(points)).empty()) << points;
  }
}

TEST(PropertyLinks, InALoopAreStoppedAndNamed) {
  Plant plant(std::make_shared<const Map>(unchecked_map(inverted_twin)));
  std::string problem;
  const sync::PropertyLinks links(
      plant, {.on_problem = [&](PanelId, const std::string& words) { problem = words; }});
  plant.write(*plant.map().find_point(0, "p"), Number(1), Origin::modbus);
  EXPECT_EQ(problem, "a/p and the page disagree: points change one another without end");
}

TEST(PropertyLinks, KeepTwoPanelsOnOnePageAndAReloadLeavesTheOperatorThere) {
  const std::string points =
      "both: {widgets: [{property: page, input: true}, {panel: b, property: page, input: true}]}, "
      "home: {initial: 1, widget: {property: page}}";
  Rig rig(two_panels(points));
  rig.wait(2s);
  EXPECT_EQ(rig.shown("b/page"), "1");
  rig.site.turn_page(1, 4, rig.now());
  rig.wait(2s);
  rig.reload(two_panels("added: {}, " + points));
  rig.wait(2s);
  EXPECT_EQ(rig.shown("page") + rig.shown("b/page") + rig.value("both"), "444");
}

TEST(PageCommand, IsCreditedToItsSender) {
  Rig rig(two_panels(""));
  rig.wait(1s);
  for (const auto origin : {Origin::web, Origin::mqtt, Origin::modbus}) {
    std::optional<Reply> reply;
    rig.run({"page", {{"page", Number(2)}}, origin}, reply);
    EXPECT_EQ(rig.plant.point(rig.id("page")).origin, origin);
    rig.wait(1s);
  }
}

}  // namespace
}  // namespace panelgate::test
