#include "mapping/text.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

#include "mapping/encoding.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate {
namespace {

TEST(Encoding, ConvertsBothWays) {
  struct Case {
    const char* encoding;
    const char* text;
    const char* bytes;
  };
  for (const auto& [encoding, text, bytes] : std::initializer_list<Case>{
           {"gb2312", "中", "D6 D0"},
           {"GBK", "中a", "D6 D0 61"},
           {"big5", "中", "A4 A4"},
           {"shift-jis", "あ", "82 A0"},
           {"utf-16be", "A中", "00 41 4E 2D"},
           {"cp1252", "€°", "80 B0"},
       }) {
    EXPECT_EQ(to_hex(encode_text(text, encoding, 16).bytes), bytes) << encoding;
    EXPECT_EQ(decode_text(test::hex(bytes), encoding), text) << encoding;
  }
}

TEST(Encoding, CutsBetweenCharacters) {
  const auto cut = encode_text("a中", "gbk", 2);
  EXPECT_EQ(to_hex(cut.bytes), "61");
  EXPECT_TRUE(cut.cut);
  EXPECT_EQ(to_hex(encode_text("a😀", "utf-16be", 4).bytes), "00 61");
}

TEST(Encoding, CountsCharactersThatItLacks) {
  const auto text = encode_text("a中", "iso-8859-1", 8);
  EXPECT_EQ(to_hex(text.bytes), "61 3F");
  EXPECT_EQ(text.replaced, 1U);
}

TEST(Encoding, AlwaysDecodesToValidUtf8) {
  EXPECT_EQ(decode_text(test::hex("61 FF 62 E4 B8"), "utf-8"), "a?b??");
  EXPECT_TRUE(is_utf8(decode_text(test::hex("F7 BF BF BF"), "utf-8")));
}

TEST(Encoding, RefusesThoseWithMarksOrShiftStates) {
  for (const auto* name : {"", "klingon", "utf-16", "utf-32be", "iso-2022-jp", "utf-8//IGNORE"}) {
    EXPECT_FALSE(is_known_encoding(name)) << name;
  }
}

TEST(Text, IsUtf8OnlyInItsShortestForm) {
  EXPECT_TRUE(is_utf8("°C 中 😀"));
  for (const auto* text : {"\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE4\xB8", "\xB0"}) {
    EXPECT_FALSE(is_utf8(text));
  }
}

TEST(Text, IsQuotedOnOneLineWithoutControlCodes) {
  EXPECT_EQ(quote("a\n\x1B[2J\"\xFF°"), R"("a\x0A\x1B[2J\"\xFF°")");
  EXPECT_EQ(quote("abcdef", 3), "\"abc...\"");
}

TEST(Text, FindsTheWordThatWasMeant) {
  constexpr auto words = std::to_array<std::string_view>({"baud", "device", "address"});
  EXPECT_EQ(nearest("devcie", words), "device");
  EXPECT_EQ(nearest("baudrate", words), "baud");
  EXPECT_FALSE(nearest("colour", words));
}

/// The textbook table, with swaps of neighbours.
std::size_t edits_between(std::string_view from, std::string_view to) {
  std::vector table(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      auto& cell = table[i][j] = std::max(i, j);
      if (i == 0 || j == 0) continue;
      cell = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1,
                       table[i - 1][j - 1] + (from[i - 1] != to[j - 1] ? 1 : 0)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cell = std::min(cell, table[i - 2][j - 2] + 1);
      }
    }
  }
  return table.back().back();
}

TEST(Text, TheNearestWordIsTheFirstWithTheFewestEdits) {
  std::mt19937 random(1);
  const auto mistyped = [&](std::string word) {
    for (auto edits = 1 + random() % (1 + word.size() / 4); edits > 0; --edits) {
      const auto at = random() % (word.size() - 1);
      if (random() % 3 == 0) {
        std::swap(word[at], word[at + 1]);
      } else {
        word.replace(at, random() % 2, random() % 2, static_cast<char>('a' + random() % 3));
      }
    }
    return word;
  };
  for (std::size_t round = 0; round < 570; ++round) {
    std::string word(8 + round % 57, ' ');
    for (char& letter : word) letter = static_cast<char>('a' + random() % 3);
    const std::array names{mistyped(word), mistyped(word), mistyped(word), mistyped(word)};
    const std::vector<std::string_view> candidates(names.begin(), names.end());
    const auto best = std::ranges::min(candidates, {}, [&](auto name) { return edits_between(word, name); });
    if (edits_between(word, best) > (word.size() + 1) / 3) continue;
    EXPECT_EQ(nearest(word, candidates), best) << word;
  }
}

}  // namespace
}  // namespace panelgate
