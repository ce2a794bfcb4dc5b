#include "support/io/log.hpp"

#include <spdlog/pattern_formatter.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <mutex>
#include <utility>

#include "support/io/line_writer.hpp"

namespace panelgate::log {
namespace {

constexpr std::size_t backlog_bytes = std::size_t{512} * 1024;
constexpr auto flush_limit = std::chrono::seconds(1);

struct LevelNames {
  spdlog::level::level_enum spdlog;
  int syslog;
};
/// In the order of LogLevel.
constexpr std::array<LevelNames, 5> level_names{{{spdlog::level::trace, 7},
                                                 {spdlog::level::debug, 7},
                                                 {spdlog::level::info, 6},
                                                 {spdlog::level::warn, 4},
                                                 {spdlog::level::err, 3}}};

std::atomic<LogLevel> threshold = LogLevel::info;
thread_local const FrameTap* frame_tap = nullptr;

class Output {
 public:
  void write(LogLevel level, std::string_view message) { writer_.write(lay_out(level, message)); }
  void flush() { writer_.flush(flush_limit); }

 private:
  /// Each line of a message gets the prefix, as the journal makes an entry of each.
  std::string lay_out(LogLevel level, std::string_view message) {
    const LevelNames names = level_names.at(static_cast<std::size_t>(level));
    spdlog::memory_buf_t text;
    const std::lock_guard lock(formatter_mutex_);
    while (!message.empty()) {
      const std::string_view line = message.substr(0, message.find('\n'));
      message.remove_prefix(std::min(message.size(), line.size() + 1));
      if (journal_) {
        text.append(fmt::format("<{}>{}\n", names.syslog, line));
      } else {
        formatter_.format(spdlog::details::log_msg("", names.spdlog, line), text);
      }
    }
    return {text.data(), text.size()};
  }

  std::string drop_notice(std::uint64_t dropped) {
    return lay_out(LogLevel::warning,
                   fmt::format("{} log lines were dropped: standard error is not read fast enough", dropped));
  }

  bool journal_ = writes_to_journal();
  std::mutex formatter_mutex_;
  spdlog::pattern_formatter formatter_{"%Y-%m-%d %H:%M:%S.%e %-7l %v"};
  io::LineWriter writer_{STDERR_FILENO, backlog_bytes,
                         [this](std::uint64_t dropped) { return drop_notice(dropped); }};
};

/// Never destroyed: a worker that was not waited for may log while the process exits.
Output& output() {
  static Output* const instance = [] {
    auto* made = new Output;
    std::atexit(flush);
    return made;
  }();
  return *instance;
}

}  // namespace

/// The variable is inherited by children whose output goes elsewhere, so it must name this very stream.
bool writes_to_journal() {
  const char* stream = std::getenv("JOURNAL_STREAM");
  struct stat status{};
  return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
         stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

void set_level(LogLevel level) {
  threshold.store(level, std::memory_order_relaxed);
}

bool enabled(LogLevel level) {
  return level != LogLevel::off && level >= threshold.load(std::memory_order_relaxed);
}

void write(LogLevel level, fmt::string_view format, fmt::format_args arguments) {
  if (enabled(level)) output().write(level, fmt::vformat(format, arguments));
}

void flush() {
  output().flush();
}

void set_frame_tap(const FrameTap* tap) {
  frame_tap = tap;
}

bool tracing() {
  return frame_tap != nullptr || enabled(LogLevel::trace);
}

void frame(std::string_view wire, Direction direction, ByteView bytes, std::string_view meaning) {
  if (frame_tap != nullptr) (*frame_tap)(wire, direction, bytes, meaning);
  if (!enabled(LogLevel::trace)) return;
  output().write(
      LogLevel::trace,
      fmt::format("{} {} {}  {}", wire, direction == Direction::sent ? "->" : "<-", to_hex(bytes), meaning));
}

std::optional<std::string> Throttle::admit(TimePoint now) {
  if (last_ && now - *last_ < interval_) {
    ++held_back_;
    return std::nullopt;
  }
  last_ = now;
  const std::uint64_t others = std::exchange(held_back_, 0);
  return others == 0 ? "" : fmt::format(" (and {} more like it)", others);
}

}  // namespace panelgate::log
