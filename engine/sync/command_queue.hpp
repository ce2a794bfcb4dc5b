// Runs a panel's commands one after another, each at most once.
#pragma once

#include <deque>
#include <optional>

#include "adapters/panels/command_spec.hpp"
#include "engine/sync/context.hpp"

namespace panelgate::sync {

class CommandQueue {
 public:
  static constexpr std::size_t capacity = 32;

  /// Gives a command's first step when its turn has come.
  using Start = std::function<Step::Next()>;

  explicit CommandQueue(Context& context) : context_(context) {}

  void push(Start start, ReplyHandler on_reply);
  /// Ends the running command and all that wait.
  void fail_all(const Reply& reply);

  bool empty() const { return pending_.empty(); }
  TimePoint ready_at() const;
  /// The step whose frame is to be sent now. It stays valid until finish_step() or a failure.
  const Step* take();
  /// With the step's answer, or an empty message where it has none.
  void finish_step(const Message& answer);
  void fail_step(const Reply& reply);

 private:
  struct Pending {
    Start start;
    ReplyHandler on_reply;
  };

  void proceed(Step::Next next);

  Context& context_;
  std::deque<Pending> pending_;  ///< The first is running while there is a step.
  std::optional<Step> step_;
  TimePoint step_due_ = never;
};

}  // namespace panelgate::sync
