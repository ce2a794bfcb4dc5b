#include "support/io/link.hpp"

#include <gtest/gtest.h>
#include <termios.h>

#include "peers.hpp"
#include "support/io/listener.hpp"

namespace panelgate::io {
namespace {

using namespace std::chrono_literals;

struct LinkTest : testing::Test {
  EventLoop loop;
  CapturedLog log;
  FakeAdapter adapter;
  std::optional<Link> link;
  std::string heard;
  std::string events;

  void start(SerialConfig serial = {}, std::optional<Endpoint> server = {}) {
    if (serial.device.empty()) serial.device = adapter.path();
    link.emplace(
        loop, "bus line1", std::move(serial), std::move(server),
        Link::Handlers{.on_open = [this] { events += "open "; },
                       .on_data = [this](ByteView bytes) { heard.append(bytes.begin(), bytes.end()); },
                       .on_closed = [this] { events += "closed "; }});
  }
  bool becomes(std::string_view expected) {
    return loop.run_until([&] { return events == expected; }, time_limit);
  }
  bool has_problem(const Link& which, std::string_view words) {
    return loop.run_until([&] { return which.problem().find(words) != std::string::npos; }, time_limit);
  }
  void expect_both_ways(const Descriptor& far_end) {
    // Bytes that a terminal in its default mode would change, swallow or echo.
    const std::string awkward("\r\n\x03\x04\x11\x13\x7F\xFF\0", 9);
    heard.clear();
    send_text(far_end, awkward);
    EXPECT_TRUE(loop.run_until([&] { return heard == awkward; }, time_limit));
    EXPECT_TRUE(link->write(bytes_of(awkward)));
    EXPECT_EQ(await_text(loop, far_end, awkward.size()), awkward);
  }
  termios line() const {
    termios settings{};
    ::tcgetattr(adapter.far_end().get(), &settings);
    return settings;
  }
};

TEST_F(LinkTest, PassesEveryByteUnchanged) {
  adapter.plug_in();
  start();
  EXPECT_EQ(events, "");
  ASSERT_TRUE(becomes("open "));
  EXPECT_EQ(link->problem(), "");
  expect_both_ways(adapter.far_end());
}

TEST_F(LinkTest, ClearsFlowControlThatTheLastUserLeft) {
  adapter.plug_in();
  termios left = line();
  left.c_cflag |= CRTSCTS;
  ::tcsetattr(adapter.far_end().get(), TCSANOW, &left);
  start({.baud = 19200, .parity = SerialConfig::Parity::even, .stop_bits = 2});
  ASSERT_TRUE(becomes("open "));
  const termios settings = line();
  EXPECT_EQ(::cfgetospeed(&settings), static_cast<speed_t>(B19200));
  EXPECT_EQ(settings.c_cflag & (CRTSCTS | CSTOPB | CLOCAL), static_cast<tcflag_t>(CSTOPB | CLOCAL));
  EXPECT_EQ(settings.c_cc[VMIN], 1);
}

TEST_F(LinkTest, TakesARateThatHasNoName) {
  adapter.plug_in();
  start({.baud = 691200});
  ASSERT_TRUE(becomes("open "));
  EXPECT_EQ(line().c_cflag & CBAUD, static_cast<tcflag_t>(CBAUDEX));
}

TEST_F(LinkTest, DropsBytesFromBeforeItOpened) {
  adapter.plug_in();
  termios raw = line();
  ::cfmakeraw(&raw);
  ::tcsetattr(adapter.far_end().get(), TCSANOW, &raw);
  send_text(adapter.far_end(), "an old touch");
  start();
  ASSERT_TRUE(becomes("open "));
  expect_both_ways(adapter.far_end());
}

TEST_F(LinkTest, AnAbsentPortIsLoggedOnceAndOpenedWhenItComes) {
  start();
  run_for(loop, 600ms);
  EXPECT_FALSE(link->write(bytes_of("x")));
  adapter.plug_in();
  ASSERT_TRUE(becomes("open "));
  EXPECT_EQ(log.lines_with("bus line1: cannot open"), 1U);
  EXPECT_EQ(log.lines_with("plug the adapter in"), 1U);
}

TEST_F(LinkTest, FollowsAReplugWithoutSpinningAndKeepsItsNewRate) {
  adapter.plug_in();
  start();
  ASSERT_TRUE(becomes("open "));
  link->set_baud(9600);
  EXPECT_EQ(line().c_cflag & CBAUD, static_cast<tcflag_t>(B9600));
  adapter.unplug();
  ASSERT_TRUE(becomes("open closed "));
  int turns = 0;
  loop.run_until([&] { return ++turns < 0; }, 600ms);
  EXPECT_LT(turns, 20);

  adapter.plug_in();
  ASSERT_TRUE(becomes("open closed open "));
  EXPECT_EQ(line().c_cflag & CBAUD, static_cast<tcflag_t>(B9600));
  expect_both_ways(adapter.far_end());
  EXPECT_EQ(log.lines_with("retrying"), 1U);
}

TEST_F(LinkTest, APortHasOneUserAtATime) {
  adapter.plug_in();
  start();
  ASSERT_TRUE(becomes("open "));
  const Link second(loop, "bus line2", {.device = adapter.path()}, {}, {});
  EXPECT_TRUE(has_problem(second, "busy"));
  link.reset();
  EXPECT_TRUE(loop.run_until([&] { return second.is_open(); }, time_limit));
}

TEST_F(LinkTest, SaysWhenAPathIsNotASerialPort) {
  start({.device = "/dev/null"});
  EXPECT_TRUE(has_problem(*link, "not a serial port"));
}

TEST_F(LinkTest, APortThatRefusesRs485IsUsedWithAWarning) {
  adapter.plug_in();
  start({.rs485 = Rs485Config{}});
  ASSERT_TRUE(becomes("open "));
  EXPECT_EQ(log.lines_with("refuses the rs485 settings"), 1U);
}

TEST_F(LinkTest, RefusesMoreWhileTheKernelIsFull) {
  adapter.plug_in();
  start();
  ASSERT_TRUE(becomes("open "));
  const std::string frame(1000, 'x');
  std::size_t sent = 0;
  while (link->write(bytes_of(frame))) sent += frame.size();
  EXPECT_EQ(await_text(loop, adapter.far_end(), sent).size(), sent);
  EXPECT_TRUE(link->write(bytes_of(frame)));
}

TEST_F(LinkTest, MayBeDestroyedFromItsOwnHandler) {
  adapter.plug_in();
  link.emplace(loop, "bus line1", SerialConfig{.device = adapter.path()}, std::nullopt,
               Link::Handlers{.on_open = [this] {
                 link.reset();
                 events = "gone";
               }});
  EXPECT_TRUE(becomes("gone"));
}

struct SerialServerTest : LinkTest {
  std::unique_ptr<Listener> server;
  Descriptor connection;
  int connections = 0;
  bool hangs_up = false;

  std::uint16_t serve(std::uint16_t port = 0) {
    server =
        std::move(*Listener::open(loop, {"127.0.0.1", port}, [this](Descriptor socket, const Peer& /*peer*/) {
          ++connections;
          if (!hangs_up) connection = std::move(socket);
        }));
    return server->port();
  }
  bool connected() {
    return loop.run_until([this] { return connection && link->is_open(); }, time_limit);
  }
};

TEST_F(SerialServerTest, IsReachedByNameAndAgainAfterItRestarts) {
  const std::uint16_t port = serve();
  start({}, Endpoint{"localhost", port});
  ASSERT_TRUE(connected());
  expect_both_ways(connection);

  server.reset();
  connection = Descriptor();
  ASSERT_TRUE(has_problem(*link, "cannot connect to localhost"));
  serve(port);
  ASSERT_TRUE(connected());
  expect_both_ways(connection);
  EXPECT_EQ(log.lines_with("retrying"), 1U);
}

TEST_F(SerialServerTest, OneThatKeepsHangingUpIsOneOutage) {
  hangs_up = true;
  start({}, Endpoint{"127.0.0.1", serve()});
  ASSERT_TRUE(loop.run_until([this] { return connections == 3; }, time_limit));
  EXPECT_EQ(log.lines_with("connected to"), 1U);
  EXPECT_EQ(log.lines_with("retrying"), 1U);
}

}  // namespace
}  // namespace panelgate::io
