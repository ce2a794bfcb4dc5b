#include "support/io/mailbox.hpp"

#include <condition_variable>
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

}  // namespace panelgate::io
