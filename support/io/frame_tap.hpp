// A second reader of the frames that log::frame() is given, whatever the log's level.
#pragma once

#include <functional>
#include <string_view>

#include "support/io/log.hpp"

namespace panelgate::log {

using FrameTap = std::function<void(std::string_view wire, Direction, ByteView, std::string_view meaning)>;

/// Taps the calling thread's frames, and makes tracing() true there, until it is called with nullptr.
void set_frame_tap(const FrameTap* tap);

}  // namespace panelgate::log
