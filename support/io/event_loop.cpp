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
  Duration last_cost = time_slice / 8;  ///< At most a slice.
  std::optional<Queue::iterator> place;
};

/// Fair queueing: a task is due the cost of its last run after the virtual time at which it asked. Virtual
/// time moves on with every run, so each waiting task comes to the front in the end. It never passes a
/// waiting task, so a short one never has a whole round of long ones ahead of it.
struct EventLoop::TaskQueue {
  EventLoop& loop;
  Task::State::Queue waiting;
  Duration virtual_time{};
  Duration spent{};  ///< By tasks, since this slice began.
  std::optional<TimePoint> running_since;
  bool next_slice_posted = false;

  // NOLINTNEXTLINE(performance-unnecessary-value-param): the copy keeps a task alive that destroys itself.
  void run(std::shared_ptr<Task::State> task, bool has_waited) {
    // The thread's own time leaves out pauses for other processes. It costs a system call, so it is read only
    // when tasks compete.
    const auto before = has_waited ? thread_time() : Duration();
    running_since = std::chrono::steady_clock::now();
    task->work();
    const Duration taken = std::chrono::steady_clock::now() - *std::exchange(running_since, std::nullopt);
    spent += taken;
    task->last_cost = std::min(Task::time_slice, has_waited ? thread_time() - before : taken);
    virtual_time += task->last_cost / (std::ssize(waiting) + 1);
    if (task->place) {  // It asked again before this run's cost was known.
      waiting.erase(*task->place);
      task->place = waiting.emplace(virtual_time + task->last_cost, task);
    }
    if (!waiting.empty()) virtual_time = std::min(virtual_time, waiting.begin()->first);
  }

  static Duration thread_time() {
    timespec time{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
  }

  /// Asio looks at descriptors before it runs a handler that was posted from another, but queues what it
  /// finds behind that handler. Posting twice lets a request that came during one slice compete for the next.
  /// A slice that is partly used is renewed early, so that an ordinary load never has to queue.
  void post_next_slice() {
    if ((waiting.empty() && spent < Task::time_slice / 4) || std::exchange(next_slice_posted, true)) return;
    loop.post([this] {
      if (waiting.empty() && spent < Task::time_slice) return run_slice();
      loop.post([this] { run_slice(); });
    });
  }

  void run_slice() {
    for (spent = {}; !waiting.empty() && spent < Task::time_slice;) {
      auto next = waiting.extract(waiting.begin());
      next.mapped()->place.reset();
      run(std::move(next.mapped()), true);
    }
    next_slice_posted = false;
    post_next_slice();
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
  if (state_->place) state_->tasks.waiting.erase(*std::exchange(state_->place, std::nullopt));
}

void Task::run() {
  auto& tasks = state_->tasks;
  if (tasks.running_since || !tasks.waiting.empty() || tasks.spent >= time_slice) return run_later();
  tasks.run(state_, false);
  tasks.post_next_slice();
}

void Task::run_later() {
  auto& tasks = state_->tasks;
  if (!state_->place) state_->place = tasks.waiting.emplace(tasks.virtual_time + state_->last_cost, state_);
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
