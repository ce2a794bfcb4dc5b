#include "support/io/listener.hpp"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "peers.hpp"
#include "support/io/socket.hpp"

namespace panelgate::io {
namespace {

struct ListenerTest : testing::Test {
  EventLoop loop;
  std::vector<std::pair<Descriptor, Peer>> accepted;
  std::vector<Descriptor> clients;
  std::function<void()> after_accept = [] {};
  std::unique_ptr<Listener> listener =
      std::move(*Listener::open(loop, {"127.0.0.1", 0}, [this](Descriptor socket, const Peer& peer) {
        accepted.emplace_back(std::move(socket), peer);
        after_accept();
      }));

  void connect() {
    const SocketAddress address = parse_address({"127.0.0.1", listener->port()})->front();
    const Descriptor& client = clients.emplace_back(::socket(AF_INET, SOCK_STREAM, 0));
    ASSERT_EQ(::connect(client.get(), address.get(), address.size), 0);
  }
  bool accepts(std::size_t count) {
    return loop.run_until([&] { return accepted.size() == count; }, time_limit);
  }
};

TEST_F(ListenerTest, AConnectionArrivesTunedAndWithItsMappedAddress) {
  connect();
  ASSERT_TRUE(accepts(1));
  const auto& [socket, peer] = accepted.front();
  EXPECT_EQ(peer.endpoint.host, "127.0.0.1");
  EXPECT_EQ(to_hex(peer.address), "00 00 00 00 00 00 00 00 00 00 FF FF 7F 00 00 01");
  EXPECT_EQ(socket_option(socket.get(), IPPROTO_TCP, TCP_NODELAY), 1);
  EXPECT_EQ(socket_option(socket.get(), SOL_SOCKET, SO_KEEPALIVE), 1);
}

TEST_F(ListenerTest, AcceptsAllOfABurst) {
  for (int client = 0; client < 50; ++client) connect();
  EXPECT_TRUE(accepts(50));
}

TEST_F(ListenerTest, AnAddressInUseIsNamed) {
  const Endpoint taken{"127.0.0.1", listener->port()};
  const auto second = Listener::open(loop, taken, {});
  ASSERT_FALSE(second);
  EXPECT_TRUE(second.error().message.starts_with("cannot listen on " + to_string(taken) +
                                                 ": address already in use"));
}

TEST_F(ListenerTest, FreesItsPortWhenDestroyedFromItsOwnHandler) {
  const std::uint16_t port = listener->port();
  after_accept = [this] { listener.reset(); };
  connect();
  connect();
  ASSERT_TRUE(accepts(1));
  EXPECT_TRUE(Listener::open(loop, {"127.0.0.1", port}, {}));
}

}  // namespace
}  // namespace panelgate::io
