// Files as people save them, slips of typing, and files past the limits.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <random>

#include "mapping/encoding.hpp"
#include "mapping/loader/limits.hpp"
#include "tests/mapping/loader/maps.hpp"

namespace panelgate::loader::test {
namespace {

constexpr std::string_view clean = R"(version: 1
buses:
  b: {device: /dev/ttyTEST0, parity: even}
panels:
  p:
    bus: b
    protocol: dgus
    header: 0x5AA5
    crc: true
    poll: 200ms
    points:
      a: {type: i16, modbus: 10, units: "°C 🌡", widget: {vp: 8}}
      b: {type: i16, modbus: 11, units: "°C 🌡", widget: {vp: 9}}
)";

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result(text);
  EXPECT_NE(result.find(from), std::string::npos) << from;
  for (auto at = result.find(from); at != std::string::npos; at = result.find(from, at + to.size())) {
    result.replace(at, from.size(), to);
  }
  return result;
}

std::string saved_as(std::string_view encoding, std::string_view text) {
  const auto bytes = encode_text(text, encoding, 4 * text.size()).bytes;
  return {bytes.begin(), bytes.end()};
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  for (std::size_t i = 0; i < times; ++i) all += text;
  return all;
}

TEST(LoaderSyntax, AFileMeansTheSameHoweverItIsSaved) {
  const std::string text(clean);
  const Map expected = valid(text);
  for (const auto& variant : {
           "\uFEFF" + text,
           "\n" + text,
           "\uFEFF\r\n\r\n" + text,
           "#\n" + text,
           replaced(text, "\n", "\r\n"),
           replaced(text, "\n", "\r"),
           replaced(text, "\n", " \t\n\t\n"),
           replaced(text, "\n", "\n\t# a note\n"),
           text + "\x1A",
           "%YAML 1.2\n---\n" + text + "...\n",
           text + "---\n",
           "  " + replaced(text, "\n", "\n  "),
           saved_as("utf-16le", "\uFEFF" + replaced(text, "\n", "\r\n")),
           saved_as("utf-16be", "\uFEFF" + text),
           saved_as("utf-16le", text),
           replaced(replaced(text, "dgus", "DGUS"), "even", "Even"),
           replaced(replaced(text, "type: i16", "Type: I16"), "vp:", "VP:"),
           replaced(replaced(text, "0x5AA5", "0X5aa5"), "200ms", "0.2 S"),
           replaced(replaced(text, "modbus: 10", "modbus: 010"), "vp: 8", "vp: 08"),
           replaced(replaced(text, "modbus: 10", "modbus: '10'"), "true", "\"TRUE\""),
           replaced(text, "bus: b", "bus:\t!!str b  # it's \"here"),
           replaced(text, "\"°C 🌡\"", "\"°C\n        🌡\""),
           "x-t: &t {TYPE: u32, units: °C 🌡}\n" + replaced(text, "units: \"°C 🌡\"", "<<: *t"),
           ".a: &a {type: i16}\n.b: &b {type: f32}\n" + replaced(text, "type: i16", "<<: [*a, *b]"),
           "x-note: |\n  \"an open quote, a [ and\n  \ta tab\n" + text,
       }) {
    EXPECT_TRUE(same_meaning(valid(variant), expected)) << variant;
  }
}

TEST(LoaderSyntax, JsonOfAnySizeIsYaml) {
  const auto padding = repeated("\n\t\"" + std::string(1000, 'x') + "\",", 2 * limits::value_bytes / 1000);
  const auto json = R"({"x-notes": [)" + padding + R"(""], "version": 1, "buses": {"b": {"device":"/dev/a"}},
"panels": {"p": {"bus":"b", "protocol":"xfd"}}})";
  for (const auto* above : {"", "\n", "# a note\n  ", "---\n"})
    EXPECT_EQ(valid(above + json).panels.size(), 1U);
}

TEST(LoaderSyntax, SlipsOfTypingAreNamed) {
  expect_each({
      {with_top("web:\n§\tlisten: 127.0.0.1"), "tab"},
      {with_top("web:\n§\u00A0\u00A0listen: 127.0.0.1"), "no-break space"},
      {with_top("log:§\u00A0info"), "no-break space"},
      {with_point("units: §\xB0"
                  "C"),
       "legacy code page"},
      {with_point("units: §\x1B[2J"), "control character"},
      {with_point("units: §“bar”"), "curly quotes"},
      {with_point("units: §\"bar”"), "curly quote"},
      {with_point("§scale: 0,1, modbus: 0"), "decimal comma"},
      {with_points({"x:", "  §scale: 0,1"}), "decimal comma"},
      {with_points({"x:", "  §initial: 0,1"}), "decimal comma"},
      {with_panel("§poll: 0,5s"), "decimal comma"},
      {with_point("type: i16, §min: –5"), "plain minus"},
      {with_point("widget: {§id:3}"), "`id` needs a plain colon and a space"},
      {with_point("widget: {id: 1, format: §{:.1f} bar}"), "needs quotes"},
      {with_top("web: {token: $§{SECRET}}"), "needs quotes"},
      {with_top("web:\n  token: §!secret web"), "are not supported"},
      {with_point("units: §\"\\xB0\\0\""), "escape"},
      {with_points({"x:", "  widget:", "    id: 1", "    steps:", "      §0: #ff0000"}),
       "# starts a comment"},
      {with_points({"x: §{widget: {id: 1}", "y: {}"}), "never closed"},
      {with_points({"x:", "  type: u16", "   min§: 1"}), "indentation"},
      {with_points({"x:", "  type: u16", " §min: 1"}), "does not line up"},
      {with_points({"x: §*absent"}), "no anchor"},
      {with_points({"x: {§<<: 5}"}), "merges keys"},
      {with_points({"§[x]: {}"}), "a key must be a word"},
  });
}

TEST(LoaderSyntax, WhatTheParserWouldDropInSilenceIsRefused) {
  expect_each({
      {with_points({"x:", "  units: §\"bar", "y: {modbus: 1}"}), "never closed"},
      {with_points({"x:", "  units: §'bar", "y: {units: 'm'}"}), "never closed"},
      {with_top("") + "log: §\"info\n", "never closed"},
      {" §" + with_top(""), "the first key is indented"},
      {with_top("") + "§---\nlog: info\n", "second YAML document"},
      {with_top("log: info\n§log: debug"), "duplicate key \"log\"; it is already on line 2"},
      {with_top("x-a: &a {§b: *a}"), "inside the anchor"},
  });
}

TEST(LoaderSyntax, WhatIsNoMapAtAllIsRefused) {
  expect_each({
      {"§", "empty"},
      {"§# only a comment\n---\n", "empty"},
      {"§,", "comma"},
      {"§just words", "not a map"},
      {"§- version: 1", "not a map"},
      {"§PK\x03\x04" + std::string(9, '\0'), "not a text file"},
  });
}

TEST(LoaderSyntax, EachLimitIsNamed) {
  std::string doubling = "x-0: &a0 [x, x]\n";
  for (int i = 1; i < 30; ++i) doubling += fmt::format("x-{0}: &a{0} [*a{1}, *a{1}]\n", i, i - 1);
  std::string crowd = "version: 1\nbuses: {b: {device: a}}\nx-points: &points\n";
  for (int i = 0; i < 1000; ++i) crowd += fmt::format("  p{}:\n", i);
  crowd += "panels:\n";
  for (int i = 0; i < 251; ++i)
    crowd += fmt::format("  p{}: {{bus: b, protocol: xfd, points: *points}}\n", i);
  std::string unknown_keys;
  for (std::size_t i = 0; i < 2 * limits::diagnostics; ++i) unknown_keys += fmt::format("k{}: 1\n", i);

  const std::initializer_list<std::pair<std::string, std::string_view>> cases{
      {std::string(limits::file_bytes + 1, '#'), "limit of 64 MiB"},
      {"a: " + repeated("[", 100) + repeated("]", 100), "limit of 32 levels"},
      {"a:\n" + repeated("- ", 600), "limit of 32 levels"},
      {"a: " + repeated("[", 1'000'000), "limit of"},
      {"a: " + repeated("x", 2 * limits::value_bytes), "limit of 256 KiB"},
      {"a: [" + repeated("1,", limits::values) + "]", "limit of 6000000 keys and values"},
      {doubling, "each use of an alias"},
      {crowd, "limit of 250000 points"},
      {unknown_keys, "too many errors"}};
  for (const auto& [text, says] : cases) {
    const auto found = load_text(text).diagnostics;
    ASSERT_FALSE(found.empty()) << says;
    EXPECT_LE(found.size(), limits::diagnostics + 1);
    EXPECT_NE(found.back().message.find(says), std::string::npos) << found.back().message;
  }
}

TEST(LoaderSyntax, ADamagedFileGivesValidIndexesAndLines) {
  std::mt19937 random(1);  // NOLINT(cert-msc51-cpp)
  constexpr std::string_view marks = "{}[],:&*!|>'\"#-? \t\n$<0";
  for (int round = 0; round < 400; ++round) {
    std::string text(clean);
    for (int slip = 0; slip <= round % 3; ++slip)
      text[random() % text.size()] = marks[random() % marks.size()];
    const auto loaded = load_text(text);
    for (const auto& panel : loaded.map.panels) ASSERT_LT(panel.bus, loaded.map.buses.size()) << text;
    for (const auto& diagnostic : loaded.diagnostics) {
      ASSERT_LE(diagnostic.position.line, 1 + std::ranges::count(text, '\n')) << text;
    }
    ASSERT_EQ(report_on(text).empty(), loaded.diagnostics.empty()) << text;
  }
}

TEST(LoaderSyntax, ArraysTogetherHaveALimit) {
  auto text = with_points({"a: &a {count: 60000}"});
  for (int copy = 0; copy < 600; ++copy) text += fmt::format("      a{}: *a\n", copy);
  EXPECT_NE(report_on(text).find("limit of 2000000 elements"), std::string::npos);
}

}  // namespace
}  // namespace panelgate::loader::test
