#include "adapters/panels/frame_pattern.hpp"

#include <gtest/gtest.h>

#include "adapters/panels/fields.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::panels {
namespace {

std::string as_matched(std::string_view pattern, std::string_view body, const Fields& asked = {}) {
  const auto fields = match_pattern(pattern, test::hex(body), asked);
  return fields ? format_fields(*fields) : "no match";
}

TEST(FramePattern, FillsAndMatchesEveryForm) {
  const auto* pattern = "81|82 ?? a:i16 b:u16le c:flag8 d:text #e:u8 e:u24*";
  const auto* body = "81 00 FF FE 02 01 01 68 69 00 02 00 00 03 00 00 04";
  const Fields fields{
      {"a", Number(-2)}, {"b", Number(0x0102)}, {"c", true}, {"d", "hi"}, {"e", Numbers{3, 4}}};
  EXPECT_EQ(to_hex(fill_pattern(pattern, fields)), body);
  EXPECT_EQ(as_matched(pattern, body), format_fields(fields));
}

TEST(FramePattern, OnlyAWholeBodyMatches) {
  EXPECT_EQ(as_matched("06 a:u16", "06 00"), "no match");
  EXPECT_EQ(as_matched("06 a:u16", "06 00 01 02"), "no match");
  EXPECT_EQ(as_matched("06|07 a:u16", "08 00 01"), "no match");
  EXPECT_EQ(as_matched("18 a:text", "18 41"), "no match");
  EXPECT_EQ(as_matched("#a:u8 a:u16*", "02 00 01"), "no match");
}

TEST(FramePattern, AReplyMustRepeatWhatWasAsked) {
  EXPECT_EQ(as_matched("a:u8 b:u8", "01 02", {{"a", Number(1)}}), "b=2");
  EXPECT_EQ(as_matched("a:u8 b:u8", "03 02", {{"a", Number(1)}}), "no match");
}

}  // namespace
}  // namespace panelgate::panels
