// The layouts that only DGUS controls have.
#pragma once

#include "adapters/panels/protocol.hpp"

namespace panelgate::panels::dgus {

struct BitField {
  unsigned shift = 0;  ///< Of its lowest bit.
  unsigned width = 1;  ///< 1 or 8.
};

/// Part of a word, whose other bits are those of `rest`. An array's flags go up from the first bit, and
/// its bytes follow in address order; either runs on into the next words.
Layout bits_layout(BitField first, std::uint32_t count, std::int64_t rest = 0);
std::uint32_t words_of_bits(BitField first, std::uint32_t count);

/// Decimal digits, two to a byte, in `size` bytes for each of `count` numbers.
Layout bcd_layout(std::size_t size, std::uint32_t count);
/// A width or a height, kept as the last pixel of a box that starts at `origin`.
Layout extent_layout(std::int64_t origin);
/// Single-byte text in `longest` + 1 bytes: behind its length, or before a NUL.
Layout counted_text_layout(std::size_t longest);
Layout ended_text_layout(std::size_t longest);
/// Single-byte text in exactly `size` bytes, filled with NULs.
Layout padded_text_layout(std::size_t size);
/// A drawing's switch for dashed lines and the four lengths behind it, from 32 bits. 0 switches it off.
Layout dashes_layout();
/// `layout`, behind bytes that never change.
Layout prefixed_layout(Bytes prefix, Layout layout);

std::uint64_t to_bcd(std::uint64_t number);
/// Empty where a digit is above 9.
std::optional<std::uint64_t> from_bcd(std::uint64_t bcd);
/// Of 0xRRGGBB.
std::uint16_t rgb565_of(std::int64_t rgb);

}  // namespace panelgate::panels::dgus
