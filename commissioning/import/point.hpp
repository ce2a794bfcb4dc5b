// A point of the map that an import prints, and the controls that it stands for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "adapters/dgus_project/control.hpp"

namespace panelgate::importer {

using dgus_project::Control;
using dgus_project::Limits;
using dgus_project::Part;

using Controls = std::vector<const Control*>;

/// Scrolling text starts this many words after its VP.
inline constexpr std::uint32_t scroll_words = 3;

struct Point {
  enum class Kind : std::uint8_t { variable, button, curve };
  Kind kind = Kind::variable;
  std::uint32_t vp = 0;  ///< Of its first word of data; a curve's channel.
  Type type = Type::u16;
  Part part = Part::whole;
  std::uint16_t bits = 0;  ///< Just one, for Part::bits.
  std::uint16_t count = 1;
  bool input = false;
  std::uint8_t decimals = 0;
  std::string units;
  std::optional<Limits> limits;

  std::uint16_t length = 0;
  std::string_view encoding;
  bool scrolls = false;

  std::uint16_t code = 0;  ///< A button's.

  Controls controls;
  std::vector<std::string> remarks;

  /// Of panel memory, and as many Modbus registers.
  std::uint32_t words() const {
    return type == Type::text ? (length + 1U) / 2 : count * static_cast<std::uint32_t>(size_of(type) / 2);
  }
};

struct LeftOut {
  const Control* control = nullptr;
  std::string reason;
};

}  // namespace panelgate::importer
