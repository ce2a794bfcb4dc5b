#include "engine/bus/receiver.hpp"

#include <gtest/gtest.h>

#include "adapters/panels/protocols.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

/// A DGUS II upload and write, with their CRCs.
constexpr const char* upload_frame = "5A A5 08 83 10 01 01 00 5A 0E 2C";
constexpr const char* write_frame = "5A A5 07 82 10 00 31 32 CC 9B";

struct Listening {
  Listening() { receiver.set_protocols({protocol.get()}); }

  /// F for a frame, E for an echo, ! for a missing echo, and a dot for each byte of garbage.
  std::string heard;
  std::unique_ptr<panels::Protocol> protocol = panels::find_protocol("dgus2")->make({{{"crc", true}}});
  bus::Receiver receiver{{
      .on_message = [this](std::size_t, const panels::Message&, ByteView) { heard += 'F'; },
      .on_garbage = [this](ByteView bytes) { heard.append(bytes.size(), '.'); },
      .on_echo = [this] { heard += 'E'; },
      .on_echo_missing = [this](bool) { heard += '!'; },
  }};
};

TEST(Receiver, FindsFramesAmongGarbageHoweverTheyAreSplit) {
  const auto bytes = hex(std::string("00 5A ") + upload_frame + " FF " + upload_frame);
  for (std::size_t cut = 0; cut <= bytes.size(); ++cut) {
    Listening it;
    it.receiver.receive(ByteView(bytes).first(cut));
    it.receiver.receive(ByteView(bytes).subspan(cut));
    EXPECT_EQ(it.heard, "..F.F") << cut;
  }
}

TEST(Receiver, FindsTheFrameBehindOneThatWasCutShort) {
  Listening it;
  it.receiver.receive(hex(std::string("5A A5 26 83 10 00 10 ") + upload_frame));
  it.receiver.give_up_on_partial();
  EXPECT_EQ(it.heard, ".......F");
}

TEST(Receiver, RemovesExactlyItsOwnEchoAndMissesOneThatNeverComes) {
  Listening it;
  const TimePoint deadline{std::chrono::seconds(1)};
  it.receiver.expect_echo(hex(write_frame), deadline);
  it.receiver.expect_echo(hex(write_frame), deadline);
  it.receiver.receive(hex(std::string(write_frame) + " " + upload_frame));
  it.receiver.expire_echoes(deadline);
  EXPECT_EQ(it.heard, "EF!");
}

}  // namespace
}  // namespace panelgate::test
