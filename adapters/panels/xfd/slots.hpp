// An XFD panel as memory: each thing that it holds, and the frames that set and get it.
#pragma once

#include "adapters/panels/protocol.hpp"
#include "adapters/panels/xfd/framing.hpp"

namespace panelgate::panels::xfd {

/// A Location's space.
enum class Slot : std::uint8_t {
  page,
  backlight,
  page_hidden,
  ivar,
  svar,
  value,
  text,
  x,
  y,
  width,
  height,
  color,
  background,
  background2,
  hidden,
  enabled,
  pressed,
  needle,
  curve,
  curve_end,
  curve_hidden,
  touch,
  report_data,
  report_str,
};

/// A Location's index holds a 16-bit id, a 4-bit index and a curve's 12-bit point.
inline constexpr std::uint16_t highest_index = 15;
inline constexpr std::uint16_t most_curve_points = 4095;

/// `id` is a widget's or a variable's; `index` is a series, a needle or a background's state.
Location locate(Slot slot, std::uint16_t id = 0, std::uint16_t index = 0);
Location locate_report(std::uint8_t header, std::uint8_t index);
std::string describe_slot(Location location);
Space slot_space(const Settings& settings, Slot slot);

Result<std::vector<Bytes>> write_slot(const Settings& settings, Location location, ByteView bytes);
Read read_slot(const Settings& settings, Location location, std::uint16_t units);
/// What a reply's body, which has the right size for its command, says that a slot holds.
std::optional<Contents> contents_of(ByteView body);

struct CurvePoint {
  std::uint16_t widget = 0;
  std::uint16_t series = 0;
  std::uint16_t point = 0;
};
/// Splits the words over frames wherever they are too many, or would spell the trailer.
Result<std::vector<Bytes>> write_curve(const Settings& settings, CurvePoint first, ByteView words);
/// The most points that one frame holds.
std::size_t curve_limit(const Settings& settings);

}  // namespace panelgate::panels::xfd
