// A thread for calls that block, which its owner never waits long for.
#pragma once

#include <functional>
#include <memory>
#include <thread>

#include "mapping/time.hpp"

namespace panelgate::io {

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
