#include "support/io/line_writer.hpp"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

namespace panelgate::io {

struct LineWriter::State {
  int output = -1;
  std::size_t capacity = 0;
  DropNotice drop_notice;

  std::mutex mutex;
  std::condition_variable changed;
  std::string waiting;
  std::uint64_t dropped = 0;
  bool writing = false;
  bool closing = false;

  bool has_work() const { return !waiting.empty() || dropped > 0; }

  void write_all(std::string_view text) const {
    while (!text.empty()) {
      const ssize_t written = ::write(output, text.data(), text.size());
      if (written >= 0) {
        text.remove_prefix(static_cast<std::size_t>(written));
      } else if (errno == EAGAIN) {
        pollfd room{output, POLLOUT, 0};
        ::poll(&room, 1, -1);
      } else if (errno != EINTR) {
        return;
      }
    }
  }

  void run() {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [this] { return has_work() || closing; });
      if (!has_work()) return;
      const std::string batch = std::exchange(waiting, {});
      const std::uint64_t missing = std::exchange(dropped, 0);
      writing = true;
      lock.unlock();
      write_all(batch);
      if (missing > 0) write_all(drop_notice(missing));
      lock.lock();
      writing = false;
      changed.notify_all();
    }
  }
};

LineWriter::LineWriter(int descriptor, std::size_t capacity, DropNotice drop_notice)
    : state_(std::make_shared<State>()) {
  state_->output = descriptor;
  state_->capacity = capacity;
  state_->drop_notice = std::move(drop_notice);
  std::thread([state = state_] { state->run(); }).detach();
}

LineWriter::~LineWriter() {
  const std::lock_guard lock(state_->mutex);
  state_->closing = true;
  state_->changed.notify_all();
}

void LineWriter::write(std::string_view line) {
  {
    const std::lock_guard lock(state_->mutex);
    // Once one line is dropped so are those after it, which leaves one gap, just where the notice goes.
    if (state_->dropped > 0 || state_->waiting.size() + line.size() > state_->capacity) {
      ++state_->dropped;
    } else {
      state_->waiting += line;
    }
  }
  state_->changed.notify_all();
}

bool LineWriter::flush(Duration limit) {
  std::unique_lock lock(state_->mutex);
  return state_->changed.wait_for(lock, limit, [this] { return !state_->has_work() && !state_->writing; });
}

}  // namespace panelgate::io
