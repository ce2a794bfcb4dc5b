#include "support/json/node.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace panelgate::json {
namespace {

std::string found_at(std::string_view document, std::string_view path) {
  const auto root = parse(document);
  const auto* node = PathFinder().follow(*root, path);
  return node != nullptr ? print(*node) : "nothing";
}

TEST(JsonNode, NumbersKeepTheirDigits) {
  const std::string text = "[18446744073709551615,-9223372036854775808,9007199254740993.0,1e3,0.10]";
  EXPECT_EQ(print(*parse(text)), text);
}

TEST(JsonNode, PathsReachNestedKeysAndArrayElements) {
  const auto* document = R"({"main": {"temp": 21.5}, "list": [{"v": 1}, {"v": [7, 8]}], "0": "key"})";
  EXPECT_EQ(found_at(document, "main.temp"), "21.5");
  EXPECT_EQ(found_at(document, "list[1].v[0]"), "7");
  EXPECT_EQ(found_at(document, "list.1.v"), "[7,8]");
  EXPECT_EQ(found_at(document, "0"), R"("key")");
  EXPECT_EQ(found_at("[[1, 2]]", "[0][1]"), "2");
}

TEST(JsonNode, InASmallObjectAndALargeOneTheLastMemberOfANameCounts) {
  for (const int others : {1, 500}) {
    std::string document = R"({"v": 1)";
    for (int index = 0; index < others; ++index) document += ", \"k" + std::to_string(index) + "\": 0";
    document += R"(, "v": 2})";
    EXPECT_EQ(found_at(document, "v"), "2") << others;
    EXPECT_EQ(found_at(document, "w"), "nothing") << others;
  }
}

TEST(JsonNode, APrintedNodeIsNotEscapedAgain) {
  EXPECT_EQ(print(object().add("a", printed(array().push(string("x\\y"))))), R"({"a":["x\\y"]})");
}

TEST(JsonNode, PathsThatLeadNowhereFindNothing) {
  for (const auto* path : {"mian", "main.temp.deeper", "list[1]", "list[-1]", "list.v", "list[0x0]"}) {
    EXPECT_EQ(found_at(R"({"main": {"temp": 1}, "list": [{"v": 1}]})", path), "nothing") << path;
  }
}

TEST(JsonNode, NestingIsLimitedTo32Levels) {
  EXPECT_TRUE(parse(std::string(32, '[') + std::string(32, ']')));
  EXPECT_EQ(parse(std::string(100'000, '[')).error().message,
            "the payload is nested more than 32 levels deep");
}

TEST(JsonNode, MalformedTextIsRefusedWithItsPlace) {
  EXPECT_EQ(parse(R"({"a": 1,})").error().message, "the payload is not valid JSON at byte 9");
  for (const auto* text : {"", "nan", "{} {}", "1e999", "\"\xFF\""}) EXPECT_FALSE(parse(text)) << text;
}

TEST(JsonNode, AnyTextAndAnyNumberPrintAsValidJson) {
  EXPECT_EQ(print(object().add("a\"b", string("line\n\xFF°")).add("n", number(std::nan("")))),
            "{\"a\\\"b\":\"line\\n\xEF\xBF\xBD°\",\"n\":null}");
}

}  // namespace
}  // namespace panelgate::json
