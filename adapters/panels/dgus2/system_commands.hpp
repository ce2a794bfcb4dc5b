// The commands of DGUS II, most of which are a write to a system variable or a read of one.
#pragma once

#include "adapters/panels/dgus/command_table.hpp"

namespace panelgate::panels::dgus2 {

constexpr std::uint16_t page_now_vp = 0x0014;
constexpr std::uint16_t touch_vp = 0x0016;
constexpr std::uint16_t settings_vp = 0x0080;
constexpr std::uint16_t backlight_vp = 0x0082;
constexpr std::uint16_t set_page_vp = 0x0084;
constexpr std::uint16_t set_clock_vp = 0x009C;
constexpr std::uint16_t simulate_touch_vp = 0x00D4;
constexpr std::uint16_t first_curve_length_vp = 0x0301;
constexpr std::uint16_t append_curves_vp = 0x0310;

const dgus::CommandTable& system_commands();

Bytes empty_curve(const dgus::Dialect& dialect, std::int64_t channel);

}  // namespace panelgate::panels::dgus2
