// Each protocol in each of its framings, and maps that suit them all.
#pragma once

#include <gtest/gtest.h>

#include <span>
#include <string>

#include "tests/engine/rig.hpp"

namespace panelgate::test {

struct PanelKind {
  std::string name;
  std::string keys;         ///< The panel's own, comma-separated.
  std::string address_key;  ///< `id`, `vp` or `lw`.
  unsigned first_address = 0;
  bool checksummed = false;
  std::string quirks;  ///< As the simulator's console takes them.

  /// Such as "vp: 4099".
  std::string at(unsigned offset) const;
  /// Whether a press stays in the panel's memory until the gateway clears it.
  bool latches() const { return address_key != "id"; }
  bool is_free_port() const { return address_key == "lw"; }
  bool has_quirk(std::string_view name) const { return quirks.find(name) != std::string::npos; }
  bool loses_widgets() const { return has_quirk("rebuild") || has_quirk("other_pages"); }
  /// Whether a single output is too little to tell a reboot by. docs/faults.md asks for a marker then.
  bool needs_marker() const { return has_quirk("start_value") || has_quirk("program") || loses_widgets(); }
  /// The panel key for a marker, at an address that no test uses otherwise.
  std::string marker() const;
  /// One panel, "a", with these lines under `points`.
  std::string map(const std::string& points, const std::string& more_keys = "",
                  const std::string& bus_keys = "") const;
  /// Outputs `level`, `flow` and `note`, inputs `setpoint` (20 to 90) and `trim`, and the counting button
  /// `start`.
  std::string usual_points() const;
};

/// Each protocol and framing, behaving as its sources say.
std::span<const PanelKind> panel_kinds();
/// Those, then each quirk of the simulator alone, and mixes of them.
std::span<const PanelKind> panel_kinds_with_quirks();
const PanelKind& panel_kind(std::string_view name);
inline void PrintTo(const PanelKind& kind, std::ostream* out) {
  *out << kind.name;
}

/// Gives each of the usual points a value, and lets the panel settle.
void fill_usual_points(Rig& rig);

}  // namespace panelgate::test
