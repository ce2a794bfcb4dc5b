#include "mapping/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace panelgate {
namespace {

char ascii_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

/// Counts insertions, deletions, changes and swaps of neighbours, ignoring case. It is Hyyro's bit-vector
/// algorithm: a column of the usual table is two words, so a candidate costs one step a letter.
class TypingDistance {
 public:
  /// The word is not empty. Each byte beyond the 64 that a name may have counts as one mistake.
  explicit TypingDistance(std::string_view word)
      : size_(word.size()), compared_(std::min<std::size_t>(size_, 64)) {
    for (std::size_t at = 0; at < compared_; ++at) places_[index_of(word[at])] |= std::uint64_t{1} << at;
  }

  std::size_t to(std::string_view candidate) const {
    // Bit i of each says how row i of the column compares with the cell above, to its left, or diagonally
    // before.
    std::uint64_t above_less = ~std::uint64_t{0};
    std::uint64_t above_more = 0;
    std::uint64_t diagonal_same = 0;
    std::uint64_t matched_before = 0;
    std::size_t distance = size_;
    for (const char letter : candidate) {
      const auto matched = places_[index_of(letter)];
      const auto swapped = (~diagonal_same & matched) << 1 & matched_before;
      diagonal_same = (((matched & above_less) + above_less) ^ above_less) | matched | above_more | swapped;
      const auto left_less = above_more | ~(diagonal_same | above_less);
      const auto left_more = diagonal_same & above_less;
      distance += left_less >> (compared_ - 1) & 1;
      distance -= left_more >> (compared_ - 1) & 1;
      above_less = left_more << 1 | ~(diagonal_same | left_less << 1 | 1);
      above_more = (left_less << 1 | 1) & diagonal_same;
      matched_before = matched;
    }
    return distance;
  }

 private:
  static std::uint8_t index_of(char letter) { return static_cast<std::uint8_t>(ascii_lower(letter)); }

  std::size_t size_;
  std::size_t compared_;
  std::array<std::uint64_t, 256> places_{};  ///< For each byte, where the word has it.
};

}  // namespace

std::size_t utf8_character_size(std::string_view text) {
  if (text.empty()) return 0;
  const auto first = static_cast<std::uint8_t>(text[0]);
  if (first < 0x80) return 1;
  if (first < 0xC2 || first > 0xF4) return 0;
  const std::size_t size = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
  if (text.size() < size) return 0;
  std::uint32_t code = first & (0xFFU >> (size + 1));
  for (const char next : text.substr(1, size - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (static_cast<std::uint8_t>(next) & 0x3FU);
  }
  const bool overlong = (size == 3 && code < 0x800) || (size == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return overlong || surrogate || code > 0x10FFFF ? 0 : size;
}

bool is_utf8(std::string_view text) {
  while (const auto size = utf8_character_size(text)) text.remove_prefix(size);
  return text.empty();
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n\v\f";
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, {}, ascii_lower, ascii_lower);
}

std::string quote(std::string_view text, std::size_t limit) {
  std::string quoted = "\"";
  std::size_t at = 0;
  while (at < text.size() && at < limit) {
    const auto byte = static_cast<std::uint8_t>(text[at]);
    const auto size = utf8_character_size(text.substr(at));
    const bool c1_control = size == 2 && byte == 0xC2 && static_cast<std::uint8_t>(text[at + 1]) < 0xA0;
    if (size == 0 || byte < 0x20 || byte == 0x7F || c1_control) {
      quoted += fmt::format("\\x{:02X}", byte);
      ++at;
      continue;
    }
    if (byte == '"' || byte == '\\') quoted += '\\';
    quoted += text.substr(at, size);
    at += size;
  }
  return quoted + (at < text.size() ? "...\"" : "\"");
}

std::optional<std::string_view> nearest(std::string_view word, std::span<const std::string_view> candidates) {
  constexpr std::size_t longest_word = 128;
  if (word.empty() || word.size() > longest_word) return std::nullopt;
  const TypingDistance typing_distance(word);
  std::optional<std::string_view> best;
  std::size_t to_beat = std::max<std::size_t>(1, (word.size() + 1) / 3) + 1;
  for (const auto candidate : candidates) {
    const auto shorter = std::min(candidate.size(), word.size());
    if (std::max(candidate.size(), word.size()) - shorter >= to_beat) continue;
    if (const auto distance = typing_distance.to(candidate); distance < to_beat) {
      best = candidate;
      to_beat = distance;
    }
  }
  if (best) return best;
  // "baudrate" for baud, "addr" for address.
  for (const auto candidate : candidates) {
    const auto shorter = std::min(candidate.size(), word.size());
    if (shorter >= 3 && equal_ignoring_case(word.substr(0, shorter), candidate.substr(0, shorter))) {
      return candidate;
    }
  }
  return std::nullopt;
}

}  // namespace panelgate
