#include "adapters/panels/dgus/word_layouts.hpp"

#include <algorithm>

#include "adapters/panels/layouts.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus {
namespace {

using Naturals = std::vector<std::uint64_t>;

/// The value's one number, or `count` of them, each within [0, highest].
Naturals naturals_in(const Value& value, std::uint32_t count, std::uint64_t highest, unsigned& saturated) {
  const auto wide = number_layout(Type::i64, std::endian::big, count).encode(value);
  Naturals naturals;
  for (ByteView rest = wide.bytes; !rest.empty(); rest = rest.subspan(8)) {
    const auto number = get_signed(rest.first(8));
    const auto kept = std::clamp<std::int64_t>(number, 0, static_cast<std::int64_t>(highest));
    // Any number but 0 sets a flag.
    if (kept != number && highest != 1) ++saturated;
    naturals.push_back(highest == 1 && number != 0 ? 1 : static_cast<std::uint64_t>(kept));
  }
  return naturals;
}

Value value_of_naturals(const Naturals& naturals, std::uint32_t count) {
  if (count == 0) return Number(naturals.front());
  return Numbers(naturals.begin(), naturals.end());
}

struct BitPlace {
  std::size_t byte = 0;
  unsigned shift = 0;
};

BitPlace place_of_element(BitField first, std::size_t index) {
  if (first.width == 8) return {index + (first.shift == 8 ? 0 : 1), 0};
  const auto bit = first.shift + index;
  return {bit / 16 * 2 + (bit % 16 < 8 ? 1 : 0), static_cast<unsigned>(bit % 8)};
}

Layout resized(Layout layout, std::size_t size) {
  layout.encode = [size, inner = std::move(layout.encode)](const Value& value) {
    auto encoded = inner(value);
    encoded.bytes.resize(size);
    return encoded;
  };
  return layout;
}

}  // namespace

std::uint32_t words_of_bits(BitField first, std::uint32_t count) {
  return static_cast<std::uint32_t>(place_of_element(first, std::max(count, 1U) - 1).byte / 2 + 1);
}

Layout bits_layout(BitField first, std::uint32_t count, std::int64_t rest) {
  const std::size_t words = words_of_bits(first, count);
  const unsigned mask = (1U << first.width) - 1;
  const auto encode = [=](const Value& value) {
    Encoded encoded;
    for (std::size_t i = 0; i < words; ++i) put_integer(encoded.bytes, static_cast<std::uint64_t>(rest), 2);
    const auto naturals = naturals_in(value, count, mask, encoded.saturated);
    for (std::size_t i = 0; i < naturals.size(); ++i) {
      const auto [byte, shift] = place_of_element(first, i);
      encoded.bytes[byte] =
          static_cast<std::uint8_t>((encoded.bytes[byte] & ~(mask << shift)) | naturals[i] << shift);
    }
    return encoded;
  };
  const auto decode = [=](ByteView bytes) -> std::optional<Value> {
    if (bytes.size() < 2 * words) return std::nullopt;
    Naturals naturals(std::max(count, 1U));
    for (std::size_t i = 0; i < naturals.size(); ++i) {
      const auto [byte, shift] = place_of_element(first, i);
      naturals[i] = unsigned{bytes[byte]} >> shift & mask;
    }
    return value_of_naturals(naturals, count);
  };
  return {encode, decode};
}

Layout bcd_layout(std::size_t size, std::uint32_t count) {
  const auto highest = *from_bcd(0x9999'9999'9999'9999 >> (64 - 8 * size));
  const auto encode = [=](const Value& value) {
    Encoded encoded;
    for (const auto number : naturals_in(value, count, highest, encoded.saturated)) {
      put_integer(encoded.bytes, to_bcd(number), size);
    }
    return encoded;
  };
  const auto decode = [=](ByteView bytes) -> std::optional<Value> {
    Naturals naturals(std::max(count, 1U));
    if (bytes.size() < size * naturals.size()) return std::nullopt;
    for (std::size_t i = 0; i < naturals.size(); ++i) {
      const auto number = from_bcd(get_unsigned(bytes.subspan(i * size, size)));
      if (!number) return std::nullopt;
      naturals[i] = *number;
    }
    return value_of_naturals(naturals, count);
  };
  return {encode, decode};
}

Layout extent_layout(std::int64_t origin) {
  const auto near_edge = static_cast<std::uint64_t>(origin);
  const auto encode = [=](const Value& value) {
    Encoded encoded;
    const auto extent = naturals_in(value, 0, 0x10000 - near_edge, encoded.saturated).front();
    put_integer(encoded.bytes, near_edge + std::max<std::uint64_t>(extent, 1) - 1, 2);
    return encoded;
  };
  const auto decode = [=](ByteView bytes) -> std::optional<Value> {
    if (bytes.size() < 2) return std::nullopt;
    return Number(word_at(bytes, 0) - origin + 1);
  };
  return {encode, decode};
}

Layout counted_text_layout(std::size_t longest) {
  const auto ended = ended_text_layout(longest);
  const auto encode = [ended](const Value& value) {
    auto encoded = ended.encode(value);
    auto& bytes = encoded.bytes;
    bytes.back() = static_cast<std::uint8_t>(std::ranges::find(bytes, 0) - bytes.begin());
    std::ranges::rotate(bytes, bytes.end() - 1);
    return encoded;
  };
  const auto decode = [ended](ByteView bytes) -> std::optional<Value> {
    if (bytes.empty() || bytes[0] >= bytes.size()) return std::nullopt;
    return ended.decode(bytes.subspan(1, bytes[0]));
  };
  return {encode, decode};
}

Layout ended_text_layout(std::size_t longest) {
  return resized(text_layout("latin1", longest, TextEnd::nul), longest + 1);
}

Layout padded_text_layout(std::size_t size) {
  return resized(text_layout("latin1", size, TextEnd::nul_padded), size);
}

Layout dashes_layout() {
  constexpr std::uint8_t dashed = 0x5A;
  const auto lengths = number_layout(Type::u32, std::endian::big);
  const auto encode = [lengths](const Value& value) {
    auto encoded = lengths.encode(value);
    auto& bytes = encoded.bytes;
    bytes.insert(bytes.begin(), get_unsigned(bytes) != 0 ? dashed : 0);
    bytes.push_back(0);
    return encoded;
  };
  const auto decode = [lengths](ByteView bytes) -> std::optional<Value> {
    if (bytes.size() < 6) return std::nullopt;
    return bytes[0] == dashed ? lengths.decode(bytes.subspan(1, 4)) : Value(Number(0));
  };
  return {encode, decode};
}

Layout prefixed_layout(Bytes prefix, Layout layout) {
  auto decode = [size = prefix.size(), inner = std::move(layout.decode)](ByteView bytes) {
    return bytes.size() < size ? std::nullopt : inner(bytes.subspan(size));
  };
  auto encode = [prefix = std::move(prefix), inner = std::move(layout.encode)](const Value& value) {
    auto encoded = inner(value);
    encoded.bytes.insert(encoded.bytes.begin(), prefix.begin(), prefix.end());
    return encoded;
  };
  return {std::move(encode), std::move(decode)};
}

std::uint64_t to_bcd(std::uint64_t number) {
  std::uint64_t bcd = 0;
  for (unsigned shift = 0; number > 0 && shift < 64; number /= 10, shift += 4) bcd |= number % 10 << shift;
  return bcd;
}

std::optional<std::uint64_t> from_bcd(std::uint64_t bcd) {
  std::uint64_t number = 0;
  for (std::uint64_t weight = 1; bcd != 0; bcd >>= 4, weight *= 10) {
    if ((bcd & 0xF) > 9) return std::nullopt;
    number += (bcd & 0xF) * weight;
  }
  return number;
}

std::uint16_t rgb565_of(std::int64_t rgb) {
  return word_at(rgb565_layout().encode(Number(rgb)).bytes, 0);
}

}  // namespace panelgate::panels::dgus
