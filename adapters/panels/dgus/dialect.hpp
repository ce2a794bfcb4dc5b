// What tells one DGUS panel from another, and the spaces in which both generations keep things.
#pragma once

#include <optional>
#include <string>

#include "adapters/panels/protocol.hpp"

namespace panelgate::panels::dgus {

constexpr std::uint16_t usual_header = 0x5AA5;
constexpr std::string_view usual_encoding = "gbk";
constexpr std::uint16_t words_per_read = 0x7C;
/// With its framing and CRC, such a write takes the 240 bytes that every panel accepts.
constexpr std::uint16_t words_per_write = 116;
constexpr std::int64_t last_curve = 7;

enum class Generation : std::uint8_t { dgus1, dgus2 };

enum class Area : std::uint8_t {
  variables,
  registers,  ///< DGUS I only.
  samples,    ///< A curve's channel, appended to.
  points,     ///< A curve's channel, emptied and filled.
  page,       ///< DGUS II only: set in one place and read in another.
  backlight,  ///< Likewise.
};

constexpr Location locate(Area area, std::int64_t index = 0) {
  return {static_cast<std::uint8_t>(area), static_cast<std::uint32_t>(index)};
}

struct Dialect {
  Generation generation = Generation::dgus1;
  std::uint16_t header = usual_header;
  bool crc = false;
  bool t5 = false;         ///< The older DGUS II chip.
  bool t5_buzzer = false;  ///< It is known to have a buzzer, and no audio.
};

/// The variables that are a project's to use.
constexpr std::int64_t first_vp(Generation generation) {
  return generation == Generation::dgus1 ? 0 : 0x1000;
}
constexpr std::int64_t last_vp(Generation generation) {
  return generation == Generation::dgus1 ? 0x6FFF : 0xFFFF;
}

/// Why `words` words from `vp` are not all the project's.
std::optional<std::string> outside_variables(Generation generation, std::int64_t vp, std::int64_t words);

}  // namespace panelgate::panels::dgus
