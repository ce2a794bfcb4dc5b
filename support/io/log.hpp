// The log on standard error. spdlog stays behind this header: it is slow to compile.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "mapping/bytes.hpp"
#include "mapping/map.hpp"

/// Usable from any thread. Pass text that came from outside through quote().
namespace panelgate::log {

/// Whether standard error is systemd's journal, where each line needs a priority.
bool writes_to_journal();
void set_level(LogLevel level);
bool enabled(LogLevel level);
void write(LogLevel level, fmt::string_view format, fmt::format_args arguments);
/// Waits briefly for the lines so far to be written, as happens at exit. Not for a running event loop.
void flush();

template <typename... Arguments>
void debug(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  write(LogLevel::debug, format, fmt::make_format_args(arguments...));
}
template <typename... Arguments>
void info(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  write(LogLevel::info, format, fmt::make_format_args(arguments...));
}
template <typename... Arguments>
void warning(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  write(LogLevel::warning, format, fmt::make_format_args(arguments...));
}
template <typename... Arguments>
void error(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  write(LogLevel::error, format, fmt::make_format_args(arguments...));
}

enum class Direction { sent, received };

/// Ask before working out a frame's meaning, so that tracing costs nothing while it is off.
bool tracing();
/// One frame in hex beside its meaning. `wire` is "bus line1" or "modbus 127.0.0.1:50412".
void frame(std::string_view wire, Direction direction, ByteView bytes, std::string_view meaning);

/// Lets a recurring warning into the log once an interval.
class Throttle {
 public:
  explicit Throttle(Duration interval = std::chrono::seconds(60)) : interval_(interval) {}
  /// Empty if this one is held back; otherwise words to append, such as " (and 12 more like it)", or "".
  std::optional<std::string> admit(TimePoint now);

 private:
  Duration interval_;
  std::optional<TimePoint> last_;
  std::uint64_t held_back_ = 0;
};

/// A second reader of the frames that log::frame() is given, whatever the log's level.
using FrameTap = std::function<void(std::string_view wire, Direction, ByteView, std::string_view meaning)>;

/// Taps the calling thread's frames, and makes tracing() true there, until it is called with nullptr.
void set_frame_tap(const FrameTap* tap);

}  // namespace panelgate::log
