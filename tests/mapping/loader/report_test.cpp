// How diagnostics are printed, and that no secret is.
#include <gtest/gtest.h>

#include "tests/mapping/loader/maps.hpp"

namespace panelgate::loader::test {
namespace {

TEST(LoaderReport, PointsAtTheKeyInCharactersBelowItsLine) {
  EXPECT_EQ(report_on(with_point("units: °C, scael: 1, min: -1")),
            "map.yaml:11:22: unknown key \"scael\" in a point; did you mean \"scale\"?\n"
            "   11 |       x: {units: °C, scael: 1, min: -1}\n"
            "      |                      ^\n");
}

TEST(LoaderReport, MarksAWarning) {
  EXPECT_TRUE(report_on(with_point("min: -1")).starts_with("map.yaml:11:11: warning: `min`"));
}

TEST(LoaderReport, ShowsOnlyPartOfALongLine) {
  const auto padding = std::string(5000, ' ');
  const auto text = report_on(with_point(padding + "scael: 1" + padding));
  EXPECT_NE(text.find("scael: 1"), std::string::npos);
  EXPECT_LT(text.size(), 500U);
}

TEST(LoaderReport, SendsNoControlSequenceToTheTerminal) {
  for (const auto* keys : {"units: \x1B[2J", R"("\e[2J": 1)", R"(type: "\e[2J")"}) {
    const auto text = report_on(with_point(keys));
    EXPECT_FALSE(text.empty());
    EXPECT_EQ(text.find('\x1B'), std::string::npos) << keys;
  }
}

TEST(LoaderReport, NeverShowsASecret) {
  for (const auto* lines : {
           "mqtt: {url: 'mqtt://a', username: u, password: hunter2, qos: 9}",
           "mqtt: {qos: 9, url: 'mqtt://a', username: u, \"PASSWORD\": hunter2}",
           "mqtt: {url: 'mqtt://a', pasword: hunter2}",
           "mqtt: {url: 'mqtt://a', password:hunter2}",
           "mqtt: {url: 'mqtt://a', username: u, password: abc,hunter2}",
           "mqtt: {url: 'mqtt://u:hunter2@a'}",
           "mqtt: {url: 'u:hunter2@a'}",
           "mqtt: {url: 'mqtt://a', qos: '${SECRET}'}",
           "mqtt: {url: '${SECRET}'}",
           "mqtt:\n  password:hunter2",
           "mqtt:\n  password: \"hunter2",
           "mqtt:\n  password: *hunter2",
           "mqtt:\n  password: !hunter2",
           "mqtt:\n\tpassword: hunter2",
           "mqtt:\n  password: hunter2\xE9",
           "mqtt:\n  password:\n    “hunter2”",
           "web:\n  token: a\n  token: hunter2",
           "web:\n  token: [hunter2]",
           "misplaced: &word hunter2\nweb: {token: *word}",
       }) {
    const auto text = report_on(with_top(lines));
    EXPECT_FALSE(text.empty()) << lines;
    EXPECT_EQ(text.find("hunter2"), std::string::npos) << text;
  }
}

TEST(LoaderVariables, StandInAnyValueUnlessEscaped) {
  EXPECT_EQ(valid(with_top("web: '127.0.0.1:${PORT}'")).web.value().listen.port, 1502);
  EXPECT_EQ(valid(with_top("web: {token: 'a$b$${PORT}${PORT}$'}")).web.value().token, "a$b${PORT}1502$");
  expect_each({{with_top("web: {§token: '${ABSENT}'}"), "variable \"ABSENT\", which is not set"}});
}

TEST(LoaderVariables, SecretsCanBeSkipped) {
  const auto text = with_top(R"(mqtt: {url: "${URL}", username: "${USER}", password: "${ABSENT}"}
web: {token_file: "${CREDENTIALS_DIRECTORY}/token"})");
  EXPECT_EQ(load_text(text).diagnostics.size(), 4U);
  EXPECT_TRUE(load_text(text, Secrets::skip).diagnostics.empty());
}

}  // namespace
}  // namespace panelgate::loader::test
