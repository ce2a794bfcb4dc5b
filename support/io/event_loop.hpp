// The one thread that owns all state, and its timers. Asio stays behind this header: it is slow to compile.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "mapping/time.hpp"

namespace boost::asio {
class io_context;
}

namespace panelgate::io {

class EventLoop {
 public:
  /// Makes the process ignore SIGPIPE, so that a reader that has gone is an ordinary error.
  EventLoop();
  ~EventLoop();

  /// Runs until stop(), even with nothing to do.
  void run();
  /// Runs until `done` is true, checked after each handler, or `limit` has passed. Returns `done()`.
  bool run_until(const std::function<bool()>& done, Duration limit);
  /// These two may be called from any thread. A worker bounds what it posts, as Mailbox does.
  void stop();
  void post(std::function<void()> work);

  boost::asio::io_context& context() { return *context_; }

 private:
  friend class Task;
  struct TaskQueue;

  std::unique_ptr<boost::asio::io_context> context_;
  std::unique_ptr<TaskQueue> tasks_;
};

/// Like everything in this folder, it may be destroyed at any time on the loop's thread, even from its own
/// handler, and no handler is called afterwards.
class Timer {
 public:
  Timer(EventLoop& loop, std::function<void()> on_expiry);
  ~Timer();

  /// Replaces any earlier deadline; `never` cancels. Setting the same deadline again costs nothing.
  void expire_at(TimePoint deadline);
  void expire_after(Duration delay);
  /// Runs once the current handler has returned, with no system call.
  void expire_soon();
  void cancel() { expire_at(never); }

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// Work whose amount an outsider decides, such as one client's requests. All tasks together get one time
/// slice between two looks at the descriptors and timers, however many there are. Those that must wait share
/// the time fairly: a task whose runs are short goes ahead of those whose runs are long.
class Task {
 public:
  static constexpr Duration time_slice = std::chrono::milliseconds(1);

  /// `work` does at least one step, goes on while has_time(), and calls run_later() if anything is left.
  Task(EventLoop& loop, std::function<void()> work);
  ~Task();

  /// Runs now, if the slice has time left and no other task runs or waits. Otherwise it is run_later().
  void run();
  /// Runs once, however often it is asked meanwhile.
  void run_later();
  /// Only for use within `work`.
  bool has_time() const;

 private:
  friend struct EventLoop::TaskQueue;
  struct State;
  std::shared_ptr<State> state_;
};

/// Says when a descriptor, which must outlive it, is ready: once for each call.
class Watch {
 public:
  Watch(EventLoop& loop, int descriptor, std::function<void()> on_ready);
  ~Watch();

  void await_readable();
  void await_writable();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

class Signals {
 public:
  Signals(EventLoop& loop, const std::vector<int>& numbers, std::function<void(int)> on_signal);
  ~Signals();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace panelgate::io
