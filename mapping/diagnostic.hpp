// Places in a map's file, and what is wrong at them.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace panelgate {

/// Counted from 1.
struct Position {
  std::uint32_t line = 1;
  std::uint32_t column = 1;
  auto operator<=>(const Position&) const = default;
};

/// Where an entry of the map and each of its keys were written.
struct KeyPositions {
  Position position;
  /// The names point into the static key descriptions.
  std::vector<std::pair<std::string_view, Position>> keys;

  bool has(std::string_view key) const;
  /// The key's position, or the entry's where the key was not written.
  Position of(std::string_view key) const;
  /// Moving an entry within the file does not change it.
  bool operator==(const KeyPositions& /*other*/) const { return true; }
};

struct Diagnostic {
  enum class Severity { error, warning };
  Position position;
  std::string message;
  Severity severity = Severity::error;
};

}  // namespace panelgate
