#include "support/io/worker.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <thread>

#include "peers.hpp"

namespace panelgate::io {
namespace {

TEST(Mailbox, CarriesMoreThanItHoldsInOrder) {
  EventLoop loop;
  std::vector<int> delivered;
  const Mailbox mailbox(loop, 4);
  const std::jthread worker([&delivered, sender = mailbox.sender()] {
    for (int number = 0; number < 200; ++number)
      sender.send([&delivered, number] { delivered.push_back(number); });
  });
  EXPECT_TRUE(loop.run_until([&] { return delivered.size() == 200; }, time_limit));
  EXPECT_TRUE(std::ranges::is_sorted(delivered));
}

TEST(Mailbox, RefusesWhenFull) {
  EventLoop loop;
  const Mailbox mailbox(loop, 1);
  EXPECT_TRUE(mailbox.sender().try_send([] {}));
  EXPECT_FALSE(mailbox.sender().try_send([] {}));
}

TEST(Mailbox, DropsWhatIsQueuedWhenAHandlerDestroysIt) {
  EventLoop loop;
  std::optional<Mailbox> mailbox(std::in_place, loop, 2);
  bool delivered = false;
  mailbox->sender().try_send([&] { mailbox.reset(); });
  mailbox->sender().try_send([&] { delivered = true; });
  ASSERT_TRUE(loop.run_until([&] { return !mailbox; }, time_limit));
  EXPECT_FALSE(delivered);
}

TEST(Mailbox, ASenderThatIsWaitingOutlivesMailboxAndLoop) {
  bool sent = true;
  std::thread worker;
  {
    EventLoop loop;
    const Mailbox mailbox(loop, 1);
    mailbox.sender().try_send([] {});
    worker = std::thread([&sent, sender = mailbox.sender()] { sent = sender.send([] {}); });
  }
  worker.join();
  EXPECT_FALSE(sent);
}

}  // namespace
}  // namespace panelgate::io
