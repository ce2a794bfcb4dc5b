// Checks a host's command and decides who carries it out: the protocol, the plant, or the gateway itself.
#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "engine/sync/command_queue.hpp"

namespace panelgate::sync {

/// For panels that have a backlight but no saver of their own.
class ScreenSaver {
 public:
  /// An idle time of zero turns it off.
  void set(Duration idle_time, Number percent, TimePoint now) {
    idle_time_ = idle_time;
    percent_ = percent;
    last_touch_ = now;
  }
  void touch(TimePoint now) { last_touch_ = now; }

  TimePoint dims_at() const { return idle_time_ > Duration::zero() ? last_touch_ + idle_time_ : never; }
  /// The backlight while it is dimmed.
  std::optional<Number> level(TimePoint now) const {
    return now >= dims_at() ? std::optional(percent_) : std::nullopt;
  }

 private:
  Duration idle_time_{};
  Number percent_;
  TimePoint last_touch_;
};

class CommandRouter {
 public:
  struct Hooks {
    /// The page or the backlight was commanded: send it even where its point already held that value.
    std::function<void(PointId)> rewrite;
    /// A command has ended that may have changed what the panel shows.
    std::function<void()> disturbed;
  };

  CommandRouter(Context& context, const ProtocolKind& kind, CommandQueue& queue, ScreenSaver& saver,
                Hooks hooks);

  void submit(Command command, ReplyHandler on_reply);
  /// Sends again the clock and the settings that hosts have made, which a reboot loses.
  void restore_settings();
  bool has_settings() const {
    return !settings_.empty() || context_.plant.panel(context_.panel).clock_offset;
  }

 private:
  const CommandSpec* find_own(std::string_view name) const;
  std::optional<CommandSpec> find_emulated(const Command& command) const;
  Reply unknown(const std::string& name) const;
  Result<Fields> checked_fields(const CommandSpec& spec, Fields fields) const;
  std::optional<Reply> run_locally(const Command& command);
  void remember(const CommandSpec& spec, const Fields& fields);
  void set_clock_offset(const Fields& fields);
  void enqueue(const CommandSpec& spec, Fields fields, ReplyHandler on_reply);
  Step::Next start(const CommandSpec& spec, Fields fields);
  Step self_test();

  Context& context_;
  const ProtocolKind& kind_;
  CommandQueue& queue_;
  ScreenSaver& saver_;
  Hooks hooks_;
  /// Oldest first, as two commands may set the same thing.
  std::vector<std::pair<std::string_view, Fields>> settings_;
};

Reply offline_reply();

}  // namespace panelgate::sync
