#include "support/io/event_loop.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <csignal>
#include <deque>
#include <optional>
#include <thread>

#include "peers.hpp"

namespace panelgate::io {
namespace {

using namespace std::chrono_literals;

TEST(EventLoop, RunsWithNothingToDoUntilAnotherThreadStopsIt) {
  EventLoop loop;
  std::thread::id ran_on;
  const std::jthread worker([&] {
    std::this_thread::sleep_for(20ms);
    loop.post([&] {
      ran_on = std::this_thread::get_id();
      loop.stop();
    });
  });
  loop.run();
  EXPECT_EQ(ran_on, std::this_thread::get_id());
}

TEST(EventLoop, GivesUpOnAConditionAtItsLimit) {
  EventLoop loop;
  EXPECT_FALSE(loop.run_until([] { return false; }, 5ms));
}

struct TimerTest : testing::Test {
  EventLoop loop;
  int expiries = 0;
  std::optional<Timer> timer{std::in_place, loop, [this] { ++expiries; }};

  int expiries_after_a_while() {
    run_for(loop, 30ms);
    return expiries;
  }
  bool expires() {
    return loop.run_until([this, before = expiries] { return expiries > before; }, time_limit);
  }
};

TEST_F(TimerTest, ExpiresOnceAndNotEarly) {
  const TimePoint deadline = std::chrono::steady_clock::now() + 10ms;
  timer->expire_at(deadline);
  timer->expire_at(deadline);
  ASSERT_TRUE(expires());
  EXPECT_GE(std::chrono::steady_clock::now(), deadline);
  EXPECT_EQ(expiries_after_a_while(), 1);
}

TEST_F(TimerTest, APastDeadlineExpiresEachTimeItIsSet) {
  timer->expire_at(TimePoint{});
  ASSERT_TRUE(expires());
  timer->expire_at(TimePoint{});
  EXPECT_TRUE(expires());
}

TEST_F(TimerTest, ANewDeadlineReplacesOneThatIsDue) {
  timer->expire_after(0ms);
  timer->expire_soon();
  timer->expire_after(Duration::max());
  EXPECT_EQ(expiries_after_a_while(), 0);
}

TEST_F(TimerTest, SoonReplacesADeadlineAndCountsOnce) {
  timer->expire_after(5ms);
  timer->expire_soon();
  timer->expire_soon();
  ASSERT_TRUE(expires());
  EXPECT_EQ(expiries_after_a_while(), 1);
}

TEST_F(TimerTest, ADeadlineCanBeSetAgainAfterSoon) {
  const TimePoint deadline = std::chrono::steady_clock::now() + 10ms;
  timer->expire_at(deadline);
  timer->expire_soon();
  ASSERT_TRUE(expires());
  timer->expire_at(deadline);
  EXPECT_TRUE(expires());
}

TEST_F(TimerTest, IsSilentOnceDestroyedEvenIfAlreadyDue) {
  Timer destroyer(loop, [this] { timer.reset(); });
  destroyer.expire_at(TimePoint{});
  timer->expire_at(TimePoint{} + 1ns);
  ASSERT_TRUE(loop.run_until([this] { return !timer; }, time_limit));
  EXPECT_EQ(expiries_after_a_while(), 0);
}

TEST_F(TimerTest, MayBeDestroyedFromItsOwnHandler) {
  timer.emplace(loop, [this] {
    timer.reset();
    ++expiries;
  });
  timer->expire_soon();
  EXPECT_TRUE(expires());
}

TEST(Signals, ReachTheLoopAgainAndAgain) {
  EventLoop loop;
  std::vector<int> caught;
  const Signals signals(loop, {SIGUSR1, SIGUSR2}, [&](int number) { caught.push_back(number); });
  for (const int number : {SIGUSR2, SIGUSR1}) {
    std::raise(number);
    ASSERT_TRUE(loop.run_until([&] { return !caught.empty() && caught.back() == number; }, time_limit));
  }
  EXPECT_EQ(caught.size(), 2U);
}

/// Tasks that each use a whole slice at every run, and always have more to do.
class BusyTasks {
 public:
  BusyTasks(EventLoop& loop, std::size_t count) : runs(count) {
    for (std::size_t index = 0; index < count; ++index) {
      tasks_.emplace_back(loop, [this, index] {
        while (tasks_[index].has_time()) std::this_thread::yield();
        ++runs[index];
        ++total;
        tasks_[index].run_later();
      });
    }
    for (auto& task : tasks_) task.run();
  }

  std::vector<int> runs;
  int total = 0;

 private:
  std::deque<Task> tasks_;
};

TEST(Task, RunsAtOnceWhileTheLoopHasTime) {
  EventLoop loop;
  int runs = 0;
  Task task(loop, [&] { ++runs; });
  task.run();
  EXPECT_EQ(runs, 1);
}

TEST(Task, AllTasksTogetherGetAtMostOneSliceInATurn) {
  EventLoop loop;
  const BusyTasks busy(loop, 20);
  EXPECT_EQ(busy.total, 1);
  std::vector<int> totals;
  Timer every_turn(loop, [&] {
    totals.push_back(busy.total);
    every_turn.expire_soon();
  });
  every_turn.expire_soon();
  ASSERT_TRUE(loop.run_until([&] { return std::ranges::min(busy.runs) >= 2; }, time_limit));
  for (std::size_t turn = 1; turn < totals.size(); ++turn) EXPECT_LE(totals[turn] - totals[turn - 1], 1);
  EXPECT_GE(totals.size(), 35U);
}

TEST(Task, AShortTaskGoesAheadOfLongOnes) {
  EventLoop loop;
  const BusyTasks busy(loop, 20);
  ASSERT_TRUE(loop.run_until([&] { return std::ranges::min(busy.runs) >= 12; }, time_limit));
  int runs = 0;
  Task brief(loop, [&] { ++runs; });
  const int before = busy.total;
  for (int asked = 1; asked <= 20; ++asked) {
    brief.run();
    ASSERT_TRUE(loop.run_until([&] { return runs == asked; }, time_limit));
  }
  // First in, first out would make it 400.
  EXPECT_LT(busy.total - before, 200);
}

TEST(Task, MayBeDestroyedWhileItWaitsOrRuns) {
  EventLoop loop;
  std::string ran;
  std::optional<Task> first;
  std::optional<Task> second;
  first.emplace(loop, [&] {
    second.reset();
    first.reset();
    ran += '1';
  });
  second.emplace(loop, [&] { ran += '2'; });
  Task third(loop, [&] { ran += '3'; });
  for (Task* task : {&*first, &*second, &third, &third}) task->run_later();
  ASSERT_TRUE(loop.run_until([&] { return ran.ends_with('3'); }, time_limit));
  run_for(loop, std::chrono::milliseconds(5));
  EXPECT_EQ(ran, "13");
}

}  // namespace
}  // namespace panelgate::io
