// Free-port frames: EE, a type, 00 to read or 01 to write, little-endian parameters, FF.
#pragma once

#include "adapters/panels/protocol.hpp"

namespace panelgate::panels::freeport {

/// A Location's space.
enum class Memory : std::uint8_t { page, lb, lw };

inline constexpr std::size_t frame_limit = 32;
inline constexpr std::uint16_t bits_per_frame = 25;
inline constexpr std::uint16_t words_per_frame = 12;
inline constexpr std::uint32_t address_count = 0x10000;

Location locate(Memory memory, std::int64_t address = 0);
Space memory_space(Memory memory);

Bytes wrap(ByteView body);
/// As many frames as the bytes need. A frame with one bit or word takes the shorter, single form.
std::vector<Bytes> write_frames(Location location, ByteView bytes);
Read read_frame(Location location, std::uint16_t units);

/// FF occurs in data, so a frame's end is found from its type and count.
bool is_block_read(ByteView frame);
/// A reply may leave its count out, which then comes from `last_block_read`.
Parsed parse_frame(ByteView received, ByteView last_block_read, bool at_silence);

}  // namespace panelgate::panels::freeport
