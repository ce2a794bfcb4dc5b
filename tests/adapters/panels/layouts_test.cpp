#include "adapters/panels/layouts.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "tests/helpers/hex.hpp"

namespace panelgate::panels {
namespace {

std::string laid_out(const Layout& layout, const Value& value) {
  return to_hex(layout.encode(value).bytes);
}

TEST(Layouts, SixtyFourBitIntegersStayExact) {
  const auto layout = number_layout(Type::u64, std::endian::big);
  EXPECT_EQ(laid_out(layout, Number(UINT64_MAX - 1)), "FF FF FF FF FF FF FF FE");
  EXPECT_EQ(layout.decode(test::hex("FF FF FF FF FF FF FF FE")), Value(Number(UINT64_MAX - 1)));
}

TEST(Layouts, AFloatIsIeeeInEitherOrder) {
  EXPECT_EQ(laid_out(number_layout(Type::f32, std::endian::big), Number(1.5)), "3F C0 00 00");
  EXPECT_EQ(laid_out(number_layout(Type::f32, std::endian::little), Number(1.5)), "00 00 C0 3F");
}

TEST(Layouts, AnArrayKeepsItsSizeAndCountsEachSaturation) {
  const auto layout = number_layout(Type::i16, std::endian::big, 3);
  const auto encoded = layout.encode(Numbers{40000, -40000});
  EXPECT_EQ(to_hex(encoded.bytes), "7F FF 80 00 00 00");
  EXPECT_EQ(encoded.saturated, 2U);
  EXPECT_FALSE(layout.decode(test::hex("00 01 00 02")));
}

TEST(Layouts, ARangeSaturatesAtItsOwnEnds) {
  const auto layout = ranged_layout(1, -5, 5);
  EXPECT_EQ(laid_out(layout, Number(-9)), "FB");
  EXPECT_EQ(layout.encode(Number(5.4)).saturated, 0U);
  EXPECT_EQ(layout.encode(Number(std::nan(""))).saturated, 1U);
  EXPECT_EQ(layout.decode(test::hex("FB")), Value(Number(-5)));
}

TEST(Layouts, EveryPercentageReadsBackFromAFinerScale) {
  const auto layout = percent_layout(2, 255);
  for (int percent = 0; percent <= 100; ++percent) {
    EXPECT_EQ(layout.decode(layout.encode(Number(percent)).bytes), Value(Number(percent)));
  }
}

TEST(Layouts, AColourIsANumberOrItsText) {
  EXPECT_EQ(laid_out(rgb32_layout(), "#00a0ff"), "00 00 A0 FF");
  EXPECT_EQ(rgb32_layout().decode(test::hex("FF 12 34 56")), Value(Number(0x123456)));
  EXPECT_EQ(laid_out(rgb565_layout(), Number(0xFF0000)), "F8 00");
  EXPECT_EQ(laid_out(rgb565_layout(), "#00ff00"), "07 E0");
  EXPECT_EQ(rgb565_layout().decode(test::hex("FF FF")), Value(Number(0xFFFFFF)));
}

TEST(Layouts, TextEndsAsItsPanelExpectsAndNeverPassesItsField) {
  EXPECT_EQ(laid_out(text_layout("utf-8", 2, TextEnd::nul), "abc"), "61 62 00");
  EXPECT_EQ(laid_out(text_layout("gbk", 5, TextEnd::nul_padded), "a"), "61 00 00 00 00 00");
  const auto marked = text_layout("gbk", 6, TextEnd::ff_marker);
  EXPECT_EQ(laid_out(marked, "ab"), "61 62 FF FF");
  EXPECT_EQ(laid_out(marked, "a"), "61 FF FF FF");
  EXPECT_EQ(laid_out(marked, "abcde"), "61 62 63 64 65 FF");
  EXPECT_EQ(laid_out(marked, "abcde大"), "61 62 63 64 65 FF");
  EXPECT_EQ(laid_out(marked, "abcdefg"), "61 62 63 64 65 66");
}

TEST(Layouts, EachEncodingGoesOutAndComesBackAndIsCutBetweenCharacters) {
  struct Case {
    std::string encoding;
    std::string kept;
    std::string cut_off;
    std::string bytes;
  };
  for (const auto& [encoding, kept, cut_off, bytes] :
       std::vector<Case>{{"utf-8", "é", "大", "C3 A9 00 00"},
                         {"gb2312", "a大", "家", "61 B4 F3 00"},
                         {"gbk", "a丂", "家", "61 81 40 00"},
                         {"big5", "a大", "家", "61 A4 6A 00"},
                         {"shift-jis", "aあ", "い", "61 82 A0 00"},
                         {"utf-16be", "大", "😀", "59 27 00 00"},
                         {"cp1251", "Жар!", "а", "C6 E0 F0 21"}}) {
    const auto layout = text_layout(encoding, 4, TextEnd::nul_padded);
    EXPECT_EQ(laid_out(layout, kept + cut_off), bytes) << encoding;
    EXPECT_EQ(layout.decode(test::hex(bytes)), Value(kept)) << encoding;
  }
}

TEST(Layouts, AnOldTailIsNotReadAsText) {
  const auto marked = text_layout("gbk", 6, TextEnd::ff_marker);
  EXPECT_EQ(marked.decode(test::hex("61 FF FF FF 78 78")), Value("a"));
  EXPECT_EQ(marked.decode(test::hex("61 00 78 78")), Value("a"));
  EXPECT_EQ(marked.decode(test::hex("61 62 63 64 65 FF")), Value("abcde"));
  EXPECT_EQ(text_layout("utf-16be", 8, TextEnd::ff_marker).decode(test::hex("00 FF FF 01 FF FF")),
            Value("ÿ！"));
}

TEST(Layouts, CutAndReplacedTextIsOwnedUpTo) {
  const auto encoded = text_layout("gbk", 2, TextEnd::nul_padded).encode("😀ab");
  EXPECT_EQ(to_hex(encoded.bytes), "3F 61");
  EXPECT_EQ(encoded.replaced, 1U);
  EXPECT_TRUE(encoded.cut);
}

}  // namespace
}  // namespace panelgate::panels
