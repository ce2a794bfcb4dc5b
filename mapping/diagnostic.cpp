#include "mapping/diagnostic.hpp"

#include <algorithm>

namespace panelgate {

bool KeyPositions::has(std::string_view key) const {
  return std::ranges::any_of(keys, [key](const auto& entry) { return entry.first == key; });
}

Position KeyPositions::of(std::string_view key) const {
  for (const auto& [name, where] : keys) {
    if (name == key) return where;
  }
  return position;
}

}  // namespace panelgate
