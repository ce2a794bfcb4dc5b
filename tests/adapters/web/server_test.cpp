#include "adapters/web/server.hpp"

#include <poll.h>

#include <array>

#include "support/io/socket.hpp"
#include "tests/adapters/web/site.hpp"

namespace panelgate::web::testing {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view health_request = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";

struct Served : Site {
  explicit Served(Limits limits = {})
      : Site(boiler_map("secret")), server(std::move(*Server::open(loop, plant, sources(), limits))) {}

  io::Descriptor connect(std::string_view bytes = "") const {
    const auto address = io::parse_address({"127.0.0.1", server->port()})->front();
    io::Descriptor socket(::socket(AF_INET, SOCK_STREAM, 0));
    io::set_option(socket, SOL_SOCKET, SO_RCVBUF, 4096);
    EXPECT_EQ(::connect(socket.get(), address.get(), address.size), 0);
    say(socket, bytes);
    return socket;
  }

  static void say(const io::Descriptor& socket, std::string_view bytes) {
    std::ignore = ::send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  bool wait(const std::function<bool()>& done) {
    for (int step = 0; step < 3000; ++step) {
      if (loop.run_until(done, 10ms)) return true;
    }
    return false;
  }

  /// What arrives up to `ending`, or without one until the server closes.
  std::string hear(const io::Descriptor& socket, std::string_view ending = "") {
    std::string heard;
    EXPECT_TRUE(wait([&] {
      std::array<char, 4096> bytes{};
      const auto size = ::recv(socket.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
      if (size > 0) heard.append(bytes.data(), static_cast<std::size_t>(size));
      return size == 0 || (!ending.empty() && heard.ends_with(ending));
    })) << heard;
    return heard;
  }

  io::EventLoop loop;
  std::unique_ptr<Server> server;
};

TEST(Server, RequestsSentTogetherAreAnsweredInOrderAndHeadHasNoBody) {
  Served site;
  const auto heard =
      site.hear(site.connect(std::string(health_request) +
                             "HEAD /metrics HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"));
  EXPECT_TRUE(heard.starts_with("HTTP/1.1 200 OK"));
  EXPECT_NE(heard.find("\r\n\r\nok\nHTTP/1.1 401"), std::string::npos);
  EXPECT_TRUE(heard.ends_with("\r\n\r\n"));
}

TEST(Server, ARequestThatTricklesInIsCutOffAndAnIdleClientIsClosed) {
  Served site({.idle = 50ms, .transfer = 200ms});
  const auto slow = site.connect("GET / HTTP/1.1\r\nCookie: ");
  io::Timer drip(site.loop, [&] {
    Served::say(slow, "a");
    drip.expire_after(20ms);
  });
  drip.expire_soon();
  EXPECT_TRUE(site.hear(slow).starts_with("HTTP/1.1 408"));
  EXPECT_TRUE(site.hear(site.connect(health_request)).ends_with("ok\n"));
}

TEST(Server, AClientThatDoesNotReadIsDropped) {
  Served site({.transfer = 200ms});
  site.reports[Report::Kind::client].assign(20, {.name = std::string(5000, 'x')});
  std::string requests;
  for (int count = 0; count < 100; ++count) {
    requests += "GET /api/status HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer secret\r\n\r\n";
  }
  const auto socket = site.connect(requests);
  pollfd watched{socket.get(), POLLRDHUP, 0};
  EXPECT_TRUE(site.wait([&] { return ::poll(&watched, 1, 0) == 1; }));
}

TEST(Server, WhenFullTheClientUnservedForLongestMakesRoom) {
  Served site({.connections = 2, .transfer = 1h});
  const auto active = site.connect();
  const auto silent = site.connect();
  Served::say(active, health_request);
  site.hear(active, "ok\n");
  const auto newcomer = site.connect(health_request);
  EXPECT_TRUE(site.hear(newcomer, "ok\n").ends_with("ok\n"));
  EXPECT_EQ(site.hear(silent), "");
  Served::say(active, health_request);
  EXPECT_TRUE(site.hear(active, "ok\n").ends_with("ok\n"));
}

TEST(Server, ACommandsReplyMayComeAfterTheServerHasGone) {
  Served site;
  ReplyHandler reply;
  site.plant.set_command_runner(
      [&](PanelId, const Command&, ReplyHandler handler) { reply = std::move(handler); });
  const auto socket = site.connect(
      "POST /api/panels/boiler/commands HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer secret\r\n"
      "Content-Length: 13\r\n\r\n{\"do\":\"beep\"}");
  ASSERT_TRUE(site.wait([&] { return reply != nullptr; }));
  site.server.reset();
  reply({});
  EXPECT_EQ(site.hear(socket), "");
}

}  // namespace
}  // namespace panelgate::web::testing
