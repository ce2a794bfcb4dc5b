// The table of XFD and SFD commands.
#pragma once

#include <span>

#include "adapters/panels/pattern_command.hpp"
#include "adapters/panels/xfd/framing.hpp"

namespace panelgate::panels::xfd {

inline constexpr std::int64_t full_backlight = 255;

/// The manual's commands in its order, then those that every panel names alike.
std::span<const PatternCommand> command_table(const Model& model);

}  // namespace panelgate::panels::xfd
