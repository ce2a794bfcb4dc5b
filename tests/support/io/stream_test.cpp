#include "support/io/stream.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <optional>

#include "peers.hpp"

namespace panelgate::io {
namespace {

using namespace std::chrono_literals;

std::pair<Descriptor, Descriptor> socket_pair() {
  std::array<int, 2> ends{};
  ::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data());
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

struct StreamTest : testing::Test {
  EventLoop loop;
  std::optional<Stream> stream;
  Descriptor peer;
  std::string heard;
  std::function<void()> after_data = [] {};
  int closings = 0;
  int drainings = 0;

  void start(Descriptor descriptor, std::size_t limit = 65536) {
    stream.emplace(loop, std::move(descriptor),
                   Stream::Handlers{.on_data =
                                        [this](ByteView bytes) {
                                          heard.append(bytes.begin(), bytes.end());
                                          after_data();
                                        },
                                    .on_closed = [this](const std::string& /*reason*/) { ++closings; },
                                    .on_drained = [this] { ++drainings; }},
                   limit);
  }
  void connect(std::size_t limit = 65536) {
    auto ends = socket_pair();
    peer = std::move(ends.second);
    start(std::move(ends.first), limit);
  }
  bool hears(std::string_view text) {
    return loop.run_until([&] { return heard == text; }, time_limit);
  }
  bool closes() {
    return loop.run_until([this] { return closings > 0; }, time_limit);
  }
};

TEST_F(StreamTest, DeliversTheLastBytesBeforeTheEnd) {
  connect();
  const std::string text(5000, 'x');
  send_text(peer, text);
  peer = Descriptor();
  ASSERT_TRUE(closes());
  EXPECT_EQ(heard, text);
}

TEST_F(StreamTest, KeepsWhatTheKernelRefusesInOrderUpToItsLimit) {
  connect(10000);
  std::string sent;
  for (int number = 0;; ++number) {
    const std::string block(999, static_cast<char>('a' + number % 26));
    if (!stream->write(bytes_of(block))) break;
    sent += block;
  }
  EXPECT_LE(stream->unsent(), 10000U);
  EXPECT_EQ(await_text(loop, peer, sent.size()), sent);
  EXPECT_EQ(stream->unsent(), 0U);
  EXPECT_EQ(drainings, 1);
}

TEST_F(StreamTest, AWriteToAPeerThatHasGoneIsReportedOnceAndLater) {
  connect();
  peer = Descriptor();
  stream->write(bytes_of("one"));
  stream->write(bytes_of("two"));
  EXPECT_EQ(closings, 0);
  ASSERT_TRUE(closes());
  run_for(loop, 10ms);
  EXPECT_EQ(closings, 1);
}

TEST_F(StreamTest, APauseHoldsBackBytesAndTheEndUntilItIsLifted) {
  connect();
  stream->pause_reading();
  send_text(peer, "held");
  peer = Descriptor();
  run_for(loop, 20ms);
  EXPECT_EQ(heard, "");
  EXPECT_EQ(closings, 0);
  stream->resume_reading();
  EXPECT_EQ(heard, "");
  ASSERT_TRUE(closes());
  EXPECT_EQ(heard, "held");
}

TEST_F(StreamTest, PausingAndResumingWithinTheHandlerLosesAndDoublesNothing) {
  connect();
  after_data = [this] {
    stream->pause_reading();
    stream->resume_reading();
  };
  std::string text;
  for (int number = 0; number < 2000; ++number) text += std::to_string(number);
  send_text(peer, text);
  EXPECT_TRUE(hears(text));
}

TEST_F(StreamTest, MayBeDestroyedFromItsOwnHandler) {
  connect();
  after_data = [this] { stream.reset(); };
  send_text(peer, std::string(3000, 'x'));
  ASSERT_TRUE(loop.run_until([this] { return !stream; }, time_limit));
  const std::size_t size = heard.size();
  run_for(loop, 10ms);
  EXPECT_EQ(heard.size(), size);
  EXPECT_EQ(closings, 0);
}

TEST_F(StreamTest, IsHeardBesideOneThatNeverRunsDry) {
  const Stream flood(loop, Descriptor(::open("/dev/zero", O_RDONLY)), {.on_data = [](ByteView /*bytes*/) {}});
  connect();
  send_text(peer, "me too");
  EXPECT_TRUE(hears("me too"));
}

struct StandardInputTest : StreamTest {
  Descriptor original{::dup(STDIN_FILENO)};
  ~StandardInputTest() override { ::dup2(original.get(), STDIN_FILENO); }

  void read_as_standard_input(Descriptor input) {
    ::dup2(input.get(), STDIN_FILENO);
    start(standard_input());
  }
  static bool shell_blocks() { return (::fcntl(STDIN_FILENO, F_GETFL) & O_NONBLOCK) == 0; }
};

TEST_F(StandardInputTest, ATerminalStaysBlockingForTheShell) {
  FakeAdapter terminal;
  terminal.plug_in();
  read_as_standard_input(Descriptor(::open(terminal.path().c_str(), O_RDWR | O_NOCTTY)));
  send_text(terminal.far_end(), "help\n");
  EXPECT_TRUE(hears("help\n"));
  EXPECT_TRUE(shell_blocks());
}

TEST_F(StandardInputTest, APipeWhoseWriterHasFinishedIsReadToItsEnd) {
  std::array<int, 2> ends{};
  ASSERT_EQ(::pipe(ends.data()), 0);
  send_text(Descriptor(ends[1]), "help\n");
  read_as_standard_input(Descriptor(ends[0]));
  EXPECT_TRUE(closes());
  EXPECT_EQ(heard, "help\n");
  EXPECT_TRUE(shell_blocks());
}

TEST_F(StandardInputTest, AFileIsReadToItsEndAndLeftAsItWasFound) {
  Descriptor file(::memfd_create("script", 0));
  send_text(file, "help\n");
  ::lseek(file.get(), 0, SEEK_SET);
  read_as_standard_input(std::move(file));
  EXPECT_TRUE(closes());
  EXPECT_EQ(heard, "help\n");
  stream.reset();
  EXPECT_TRUE(shell_blocks());
}

TEST_F(StandardInputTest, DevNullEndsAtOnce) {
  read_as_standard_input(Descriptor(::open("/dev/null", O_RDONLY)));
  EXPECT_TRUE(closes());
}

}  // namespace
}  // namespace panelgate::io
