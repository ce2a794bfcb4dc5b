#include "support/io/event_loop.hpp"

#include <gtest/gtest.h>

#include <csignal>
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

}  // namespace
}  // namespace panelgate::io
