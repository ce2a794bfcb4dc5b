// Work on other threads: a thread for calls that block, and the way back to the event loop.
#pragma once

#include <functional>
#include <memory>
#include <thread>

#include "mapping/time.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::io {

/// A bounded queue that carries a worker thread's results to the event loop. Owned on the loop's thread. What
/// is still queued when it is destroyed is dropped.
class Mailbox {
  struct State;

 public:
  /// May be copied to any thread, and may outlive both the mailbox and the loop.
  class Sender {
   public:
    /// False if the mailbox is full or gone.
    bool try_send(std::function<void()> work) const;
    /// Waits for room, so never call it on the loop. False if the mailbox is gone.
    bool send(std::function<void()> work) const;

   private:
    friend class Mailbox;
    explicit Sender(std::shared_ptr<State> state) : state_(std::move(state)) {}
    std::shared_ptr<State> state_;
  };

  Mailbox(EventLoop& loop, std::size_t capacity);
  ~Mailbox();
  Sender sender() const { return Sender(state_); }

 private:
  std::shared_ptr<State> state_;
};

/// Jobs run in order. They may outlive the worker, so they share ownership of all that they touch.
class Worker {
 public:
  explicit Worker(Duration timeout) : timeout_(timeout) {}
  /// Waits up to `timeout` for the jobs, then leaves the thread to finish them by itself.
  ~Worker();

  /// The first job starts the thread. Owners keep the queue short by awaiting each job's result.
  void run(std::function<void()> job);

 private:
  struct State;
  Duration timeout_;
  std::shared_ptr<State> state_;
  std::thread thread_;
};

}  // namespace panelgate::io
