// All that an XFD or SFD panel remembers: its settings, its variables and its controls' attributes.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <vector>

#include "mapping/bytes.hpp"

namespace panelgate::sim {

enum class XfdSlot : std::uint8_t {
  // The panel's own.
  page,
  page_hidden,
  all_hidden,
  backlight,
  baud,
  sleep,  ///< Seconds in the high word, the level while asleep in the low.
  key_click,
  cursor,
  timer,
  ivar,
  svar,
  reported,  ///< What a script last sent with report_data, where no control holds it.
  reported_text,
  // A control's, which the save command keeps.
  x,
  y,
  width,
  height,
  text,
  background,
  background2,
  color,
  value,
  hidden,
  curve_hidden,
  curve,
  needle,
  enabled,
  pressed,
};

struct XfdKey {
  XfdSlot slot = XfdSlot::page;
  std::uint16_t id = 0;
  std::uint16_t index = 0;  ///< The state, series or needle.
  auto operator<=>(const XfdKey&) const = default;

  bool is_a_controls() const { return slot >= XfdSlot::x; }
};

struct XfdMemory {
  std::map<XfdKey, std::uint32_t> numbers;
  std::map<XfdKey, Bytes> texts;
  std::map<XfdKey, std::vector<std::uint16_t>> curves;
  std::uint16_t unwritten = 0;  ///< What values, needles and IVARs start as.

  std::uint32_t number(const XfdKey& key) const;
  Bytes text(const XfdKey& key) const;
  bool is_written(const XfdKey& key) const;
  /// Whether it holds more than any project could, which only stray ids bring about.
  bool is_full() const;
  XfdMemory controls_only() const;
  /// Gives the chosen controls what they hold in `saved`.
  void restore_controls(const XfdMemory& saved, const std::function<bool(std::uint16_t id)>& is_chosen);
};

}  // namespace panelgate::sim
