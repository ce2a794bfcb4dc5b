#include "support/io/log.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "peers.hpp"
#include "support/io/line_writer.hpp"

namespace panelgate::io {
namespace {

using namespace std::chrono_literals;

TEST(Log, LeavesOutWhatIsBelowItsLevel) {
  const CapturedLog captured;
  log::debug("quiet");
  log::frame("bus line1", log::Direction::sent, bytes_of("Z"), "quiet");
  log::warning("{} is {}", "boiler", "offline");
  EXPECT_EQ(captured.lines_with("quiet"), 0U);
  EXPECT_EQ(captured.lines_with("warning boiler is offline"), 1U);
}

TEST(Log, GivesEachLineOfAMessageItsLevel) {
  const CapturedLog captured;
  log::error("first\nsecond\n");
  EXPECT_EQ(captured.lines_with(" error "), 2U);
}

TEST(Log, TracesAFrameInHexBesideItsMeaning) {
  const CapturedLog captured;
  log::set_level(LogLevel::trace);
  log::frame("bus line1", log::Direction::received, bytes_of("\x5A\xA5"), "header");
  log::set_level(LogLevel::info);
  EXPECT_EQ(captured.lines_with("bus line1 <- 5A A5  header"), 1U);
}

TEST(Throttle, CountsWhatItHeldBack) {
  log::Throttle throttle(60s);
  const TimePoint start{};
  EXPECT_EQ(throttle.admit(start), "");
  EXPECT_EQ(throttle.admit(start + 1s), std::nullopt);
  EXPECT_EQ(throttle.admit(start + 59s), std::nullopt);
  EXPECT_EQ(throttle.admit(start + 60s), " (and 2 more like it)");
  EXPECT_EQ(throttle.admit(start + 120s), "");
}

TEST(LineWriter, AStuckReaderHoldsNobodyUpAndEveryDroppedLineIsCounted) {
  std::array<int, 2> ends{};
  ASSERT_EQ(::pipe(ends.data()), 0);
  const Descriptor reader(ends[0]);
  const Descriptor output(ends[1]);
  std::uint64_t dropped = 0;
  LineWriter writer(output.get(), 4096, [&dropped](std::uint64_t count) {
    dropped += count;
    return "";
  });

  const std::string line = std::string(99, 'x') + '\n';
  for (int count = 0; count < 20000; ++count) writer.write(line);
  std::string text;
  while (!writer.flush(10ms)) text += take_text(reader);
  text += take_text(reader);

  EXPECT_GT(dropped, 0U);
  EXPECT_EQ(text.size() + dropped * line.size(), 20000 * line.size());
}

}  // namespace
}  // namespace panelgate::io
