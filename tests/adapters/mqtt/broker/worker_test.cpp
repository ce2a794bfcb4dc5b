#include "adapters/mqtt/broker/worker.hpp"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <array>
#include <thread>

#include "adapters/mqtt/broker/descriptor.hpp"

namespace panelgate::mqtt {
namespace {

/// The worker on its own thread, and a broker that accepts it and then only listens.
class BrokerWorker : public testing::Test {
 protected:
  static constexpr timeval time_limit{.tv_sec = 20, .tv_usec = 0};

  void SetUp() override {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    listener_.set_option(SOL_SOCKET, SO_RCVTIMEO, time_limit);
    ASSERT_EQ(bind(listener_.number(), reinterpret_cast<sockaddr*>(&address), size), 0);
    ASSERT_EQ(listen(listener_.number(), 1), 0);
    ASSERT_EQ(getsockname(listener_.number(), reinterpret_cast<sockaddr*>(&address), &size), 0);
    port_ = address.sin_port;

    exchange_->wake_loop = [] {};
    exchange_->target = Target{.config = {.broker = {"127.0.0.1", ntohs(port_)}, .client_id = "test"}};
    worker_ = std::jthread(keep_connected, exchange_);

    broker_.emplace(accept(listener_.number(), nullptr, nullptr));
    ASSERT_TRUE(broker_hears());
    const std::array<char, 4> connack{0x20, 0x02, 0x00, 0x00};  // MQTT 3.1.1, section 3.2.
    ASSERT_EQ(write(broker_->number(), connack.data(), connack.size()), 4);
    ASSERT_TRUE(eventually([this] {
      const std::lock_guard lock(exchange_->mutex);
      return exchange_->link != 0;
    }));
  }

  void TearDown() override {
    const std::lock_guard lock(exchange_->mutex);
    ++exchange_->order;
    exchange_->quitting = true;
    exchange_->changed.notify_all();
  }

  static bool eventually(const std::function<bool()>& holds) {
    const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(time_limit.tv_sec);
    while (!holds()) {
      if (std::chrono::steady_clock::now() > end) return false;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
  }

  void send_backlog() {
    const std::lock_guard lock(exchange_->mutex);
    exchange_->outgoing = Messages(Exchange::window, {"topic", "1"});
    exchange_->in_flight = Exchange::window;
    exchange_->changed.notify_all();
  }

  bool broker_hears() const {
    std::array<char, 256> bytes{};
    return broker_ && read(broker_->number(), bytes.data(), bytes.size()) > 0;
  }

  bool client_sends_without_delay() const {
    for (int descriptor = 0; descriptor < 1024; ++descriptor) {
      sockaddr_in peer{};
      socklen_t size = sizeof peer;
      if (getpeername(descriptor, reinterpret_cast<sockaddr*>(&peer), &size) != 0) continue;
      if (peer.sin_family != AF_INET || peer.sin_port != port_) continue;
      int no_delay = 0;
      size = sizeof no_delay;
      return getsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &no_delay, &size) == 0 && no_delay != 0;
    }
    return false;
  }

 private:
  Descriptor listener_{socket(AF_INET, SOCK_STREAM, 0)};
  std::optional<Descriptor> broker_;
  in_port_t port_ = 0;
  std::shared_ptr<Exchange> exchange_ = std::make_shared<Exchange>();
  std::jthread worker_;
};

TEST_F(BrokerWorker, ReleasesTheTailOfABacklogWithNoFurtherMessage) {
  send_backlog();
  // Nagle's algorithm is on by the time that the first of them arrives.
  ASSERT_TRUE(broker_hears());
  EXPECT_TRUE(eventually([this] { return client_sends_without_delay(); }));
}

}  // namespace
}  // namespace panelgate::mqtt
