#include "support/io/worker.hpp"

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>
#include <utility>
#include <vector>

namespace panelgate::io {

struct Mailbox::State : std::enable_shared_from_this<State> {
  State(EventLoop& event_loop, std::size_t limit) : loop(&event_loop), capacity(limit) {}

  /// With the mutex held, which is what keeps the loop alive.
  bool push(std::function<void()>& work) {
    if (loop == nullptr || queue.size() >= capacity) return false;
    queue.push_back(std::move(work));
    if (queue.size() == 1) loop->post([self = shared_from_this()] { self->deliver(); });
    return true;
  }

  std::vector<std::function<void()>> take_all() {
    const std::lock_guard lock(mutex);
    room.notify_all();
    return std::exchange(queue, {});
  }

  void deliver() {
    for (const auto& work : take_all()) {
      // Only this thread changes `loop`, so it may read it without the mutex.
      if (loop == nullptr) return;
      work();
    }
  }

  std::mutex mutex;
  std::condition_variable room;
  EventLoop* loop;  ///< Null once the mailbox is gone.
  std::size_t capacity;
  std::vector<std::function<void()>> queue;
};

bool Mailbox::Sender::try_send(std::function<void()> work) const {
  const std::lock_guard lock(state_->mutex);
  return state_->push(work);
}

bool Mailbox::Sender::send(std::function<void()> work) const {
  std::unique_lock lock(state_->mutex);
  state_->room.wait(lock,
                    [this] { return state_->loop == nullptr || state_->queue.size() < state_->capacity; });
  return state_->push(work);
}

Mailbox::Mailbox(EventLoop& loop, std::size_t capacity) : state_(std::make_shared<State>(loop, capacity)) {}

Mailbox::~Mailbox() {
  {
    const std::lock_guard lock(state_->mutex);
    state_->loop = nullptr;
  }
  state_->take_all();
}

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
