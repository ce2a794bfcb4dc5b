#include "support/io/event_loop.hpp"

#include <algorithm>
#include <boost/asio/basic_signal_set.hpp>
#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <csignal>
#include <map>
#include <optional>
#include <utility>

namespace panelgate::io {

namespace asio = boost::asio;
using boost::system::error_code;
using Executor = asio::io_context::executor_type;

struct Task::State {
  /// By the virtual time at which each is due; equals keep their order.
  using Queue = std::multimap<Duration, std::shared_ptr<State>>;

  EventLoop::TaskQueue& tasks;
  std::function<void()> work;
  /// A moving average, so that one run during which the process was held up counts for little.
  Duration usual_cost = time_slice / 8;
  std::optional<Queue::iterator> place;
};

/// Fair queueing: a task is due one usual run after the virtual time at which it asked. Virtual time moves on
/// with every run, so each waiting task comes to the front in the end.
struct EventLoop::TaskQueue {
  EventLoop& loop;
  Task::State::Queue waiting;
  Duration virtual_time{};
  Duration spent{};  ///< By tasks, since this slice began.
  std::optional<TimePoint> running_since;
  bool next_slice_posted = false;

  // NOLINTNEXTLINE(performance-unnecessary-value-param): the copy keeps a task alive that destroys itself.
  void run(std::shared_ptr<Task::State> task) {
    running_since = std::chrono::steady_clock::now();
    task->work();
    const Duration cost = std::min(Task::time_slice, std::chrono::steady_clock::now() - *running_since);
    running_since.reset();
    spent += cost;
    virtual_time += cost / (std::ssize(waiting) + 1);
    task->usual_cost += (cost - task->usual_cost) / 8;
  }

  /// Asio looks at descriptors and timers before it runs a handler that was posted from another.
  void post_next_slice() {
    if (waiting.empty() || std::exchange(next_slice_posted, true)) return;
    loop.post([this] {
      for (spent = {}; !waiting.empty() && spent < Task::time_slice;) {
        auto next = waiting.extract(waiting.begin());
        virtual_time = std::max(virtual_time, next.key());
        next.mapped()->place.reset();
        run(std::move(next.mapped()));
      }
      next_slice_posted = false;
      post_next_slice();
    });
  }
};

// Only this thread touches descriptors, so Asio's lock on each is left out. Posting stays thread-safe.
EventLoop::EventLoop()
    : context_(std::make_unique<asio::io_context>(BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO)),
      tasks_(std::make_unique<TaskQueue>(TaskQueue{*this})) {
  std::signal(SIGPIPE, SIG_IGN);
  // Work that never finishes keeps run() from returning when there is nothing to do.
  context_->get_executor().on_work_started();
}

EventLoop::~EventLoop() = default;

void EventLoop::run() {
  context_->run();
  context_->restart();
}

bool EventLoop::run_until(const std::function<bool()>& done, Duration limit) {
  const TimePoint deadline = std::chrono::steady_clock::now() + limit;
  bool finished = done();
  while (!finished && context_->run_one_until(deadline) > 0) finished = done();
  context_->restart();
  return finished || done();
}

void EventLoop::stop() {
  context_->stop();
}

void EventLoop::post(std::function<void()> work) {
  asio::post(*context_, std::move(work));
}

struct Timer::State {
  using Clock = std::chrono::steady_clock;
  static constexpr TimePoint soon = TimePoint::min();

  asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Executor> timer;
  std::function<void()> on_expiry;
  TimePoint wanted = never;
  /// What `timer` waits for. expire_soon() leaves it running, as the same deadline often follows.
  TimePoint armed = never;
  bool posted = false;

  void reach(TimePoint deadline) {
    if (wanted != deadline) return;
    wanted = never;
    on_expiry();
  }
};

Timer::Timer(EventLoop& loop, std::function<void()> on_expiry)
    : state_(std::make_shared<State>(State{decltype(State::timer)(loop.context()), std::move(on_expiry)})) {}

// NOLINTNEXTLINE(bugprone-exception-escape): cancelling a timer cannot fail.
Timer::~Timer() {
  cancel();
}

void Timer::expire_at(TimePoint deadline) {
  if (deadline == State::soon) return expire_soon();
  state_->wanted = deadline;
  if (std::exchange(state_->armed, deadline) == deadline) return;
  state_->timer.expires_at(deadline);
  if (deadline == never) return;
  state_->timer.async_wait([state = state_, deadline](error_code error) {
    if (error || state->armed != deadline) return;
    state->armed = never;
    state->reach(deadline);
  });
}

void Timer::expire_after(Duration delay) {
  const TimePoint now = State::Clock::now();
  expire_at(delay < never - now ? now + delay : never);
}

void Timer::expire_soon() {
  state_->wanted = State::soon;
  if (std::exchange(state_->posted, true)) return;
  asio::post(state_->timer.get_executor(), [state = state_] {
    state->posted = false;
    state->reach(State::soon);
  });
}

Task::Task(EventLoop& loop, std::function<void()> work)
    : state_(std::make_shared<State>(State{*loop.tasks_, std::move(work)})) {}

Task::~Task() {
  if (state_->place) state_->tasks.waiting.erase(*state_->place);
}

void Task::run() {
  auto& tasks = state_->tasks;
  if (tasks.running_since || !tasks.waiting.empty() || tasks.spent >= time_slice) return run_later();
  tasks.run(state_);
}

void Task::run_later() {
  auto& tasks = state_->tasks;
  if (!state_->place) state_->place = tasks.waiting.emplace(tasks.virtual_time + state_->usual_cost, state_);
  tasks.post_next_slice();
}

bool Task::has_time() const {
  const auto& tasks = state_->tasks;
  return tasks.spent + (std::chrono::steady_clock::now() - *tasks.running_since) < time_slice;
}

struct Watch::State : std::enable_shared_from_this<State> {
  State(EventLoop& loop, int number, std::function<void()> handler)
      : descriptor(loop.context(), number), on_ready(std::move(handler)) {}

  void await(asio::posix::descriptor_base::wait_type readiness) {
    descriptor.async_wait(readiness, [self = shared_from_this()](error_code /*error*/) {
      if (self->descriptor.is_open()) self->on_ready();
    });
  }

  asio::posix::basic_stream_descriptor<Executor> descriptor;
  std::function<void()> on_ready;
};

Watch::Watch(EventLoop& loop, int descriptor, std::function<void()> on_ready)
    : state_(std::make_shared<State>(loop, descriptor, std::move(on_ready))) {}

Watch::~Watch() {
  state_->descriptor.release();
}

void Watch::await_readable() {
  state_->await(asio::posix::descriptor_base::wait_read);
}

void Watch::await_writable() {
  state_->await(asio::posix::descriptor_base::wait_write);
}

struct Signals::State : std::enable_shared_from_this<State> {
  State(EventLoop& loop, std::function<void(int)> handler)
      : signals(loop.context()), on_signal(std::move(handler)) {}

  void await() {
    signals.async_wait([self = shared_from_this()](error_code error, int number) {
      if (error || self->abandoned) return;
      self->await();
      self->on_signal(number);
    });
  }

  asio::basic_signal_set<Executor> signals;
  std::function<void(int)> on_signal;
  bool abandoned = false;
};

Signals::Signals(EventLoop& loop, const std::vector<int>& numbers, std::function<void(int)> on_signal)
    : state_(std::make_shared<State>(loop, std::move(on_signal))) {
  for (const int number : numbers) state_->signals.add(number);
  state_->await();
}

Signals::~Signals() {
  state_->abandoned = true;
  error_code ignored;
  std::ignore = state_->signals.cancel(ignored);
  std::ignore = state_->signals.clear(ignored);
}

}  // namespace panelgate::io
