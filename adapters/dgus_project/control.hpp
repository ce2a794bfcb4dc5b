// One control of a DGUS project, reduced to what a map needs of it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mapping/value.hpp"

namespace panelgate::dgus_project {

enum class Generation : std::uint8_t { dgus, dgus2 };

/// Raw values, lowest first.
struct Limits {
  std::int64_t low = 0;
  std::int64_t high = 0;
  bool operator==(const Limits&) const = default;
};

/// How much of its VP's word a control uses.
enum class Part : std::uint8_t { whole, high_byte, low_byte, bits };

struct Control {
  enum class Kind : std::uint8_t { number, text, key, curve, unusable };
  Kind kind = Kind::number;
  std::string name;  ///< As the manual calls it: "data variable".
  std::uint16_t page = 0;
  bool touch = false;  ///< The operator changes its VP.
  std::optional<std::uint16_t> vp;
  std::optional<std::uint16_t> sp;
  std::string reason;  ///< Why it is unusable.

  Type type = Type::u16;
  /// A number display tells signed from unsigned. An icon or a slider takes any word.
  bool states_sign = false;
  Part part = Part::whole;
  std::uint16_t bits = 0;   ///< A mask, for Part::bits.
  std::uint16_t count = 1;  ///< Numbers in a row.
  std::optional<std::uint8_t> decimals;
  std::string units;
  /// What a touch control can enter, or what a display can show.
  std::optional<Limits> limits;

  std::uint16_t length = 0;   ///< Bytes of text; 0 where the record gives none.
  std::string_view encoding;  ///< Empty where the record gives none.
  bool scrolls = false;

  std::vector<std::uint16_t> codes;  ///< What a key, or any of a menu's keys, leaves at the VP.
  std::uint8_t channel = 0;          ///< Of a curve.

  void rule_out(std::string why) {
    kind = Kind::unusable;
    reason = std::move(why);
  }
};

/// Stands for the code page of the project's own font, which no record names.
inline constexpr std::string_view eight_bit = "8-bit";

}  // namespace panelgate::dgus_project
