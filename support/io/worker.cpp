#include "support/io/worker.hpp"

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>

namespace panelgate::io {

struct Worker::State {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::function<void()>> jobs;
  bool closing = false;
  bool finished = false;

  void serve() {
    // Signals belong to the event loop; here they would only cut a library's system call short.
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    while (const auto job = next()) job();
  }

  std::function<void()> next() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [this] { return closing || !jobs.empty(); });
    if (jobs.empty()) {
      finished = true;
      changed.notify_all();
      return {};
    }
    auto job = std::move(jobs.front());
    jobs.pop_front();
    return job;
  }
};

Worker::~Worker() {
  if (!state_) return;
  std::unique_lock lock(state_->mutex);
  state_->closing = true;
  state_->changed.notify_all();
  const bool finished = state_->changed.wait_for(lock, timeout_, [this] { return state_->finished; });
  lock.unlock();
  if (finished) {
    thread_.join();
  } else {
    thread_.detach();
  }
}

void Worker::run(std::function<void()> job) {
  if (!state_) {
    state_ = std::make_shared<State>();
    thread_ = std::thread([state = state_] { state->serve(); });
  }
  const std::lock_guard lock(state_->mutex);
  state_->jobs.push_back(std::move(job));
  state_->changed.notify_all();
}

}  // namespace panelgate::io
