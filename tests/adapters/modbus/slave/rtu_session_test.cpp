#include <random>

#include "master.hpp"
#include "rtu_line.hpp"

namespace panelgate::modbus::slave {
namespace {

using namespace std::chrono_literals;

/// Worked out bit by bit, as in the specification, and not by the code under test.
std::string with_crc(const std::string& text) {
  unsigned crc = 0xFFFF;
  for (const auto byte : test::hex(text)) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xA001 : 0);
  }
  return fmt::format("{} {:02X} {:02X}", text, crc & 0xFF, crc >> 8);
}

class RtuFraming : public SlaveTest {
 protected:
  /// All that was sent since the last look.
  std::string replies() {
    std::string all;
    for (const auto& frame : std::exchange(line.replies, {})) all += (all.empty() ? "" : " ") + to_hex(frame);
    return all;
  }
  /// The usual wait is the pause that a master leaves between frames.
  std::string send(const std::string& bytes, Duration wait = 5ms) {
    line.hear(test::hex(bytes), wait);
    return replies();
  }
  std::string send_split(const std::string& text, std::size_t cut, Duration pause) {
    line.hear(test::hex(text.substr(0, 3 * cut - 1)), pause);
    return send(text.substr(3 * cut));
  }
  static std::size_t size_of(const std::string& text) { return (text.size() + 1) / 3; }

  const std::string read = "01 03 F0 01 00 01 E6 CA";
  const std::string answer = "01 03 02 00 04 B9 87";
  const std::string write = with_crc("01 06 00 10 00 07");
  RtuLine line{*this, {}};
};

TEST_F(RtuFraming, AReplyWaitsThreeAndAHalfCharacters) {
  RtuLine slow(*this, {.baud = 9600});
  slow.hear(test::hex(read), 3600us);
  EXPECT_TRUE(slow.replies.empty());
  slow.wait(100us);
  EXPECT_EQ(to_hex(slow.replies.at(0)), answer);
}

TEST_F(RtuFraming, ARequestMayBeSplitAtAnyByteOrJoinedToAnother) {
  for (const auto& [data, pause] : {std::pair{write, 16ms}, {"01 02 03 04 05 06 07 08", 300ms}}) {
    const auto request = with_crc("01 10 01 00 00 04 08 " + data);
    for (std::size_t cut = 1; cut < size_of(request); ++cut) {
      EXPECT_EQ(send_split(request, cut, pause), with_crc("01 10 01 00 00 04")) << cut;
    }
  }
  EXPECT_EQ(value_of("level"), "unset");
  EXPECT_EQ(send(read + " " + read, 10ms), answer + " " + answer);
}

TEST_F(RtuFraming, NeighboursAreLeftAloneAndDelayNothing) {
  const std::vector<std::vector<std::string>> conversations{
      {"09 03 00 00 00 02", "09 03 04 00 01 00 02"},
      {"09 03 00 00 00 7D"},
      {"09 03 02 00 01"},
      {"09 01 00 00 00 18", "09 01 03 01 02 03"},
      {"09 10 00 00 00 01 02 00 01", "09 10 00 00 00 01"},
      {"09 06 00 00 00 01", "09 86 02"},
      {"09 11", "09 11 02 41 FF"},
      {"09 08 00 00 01 02 03 04", "09 08 00 00 01 02 03 04"},
      {"09 2B 0E 01 00", "09 2B 0E 01 01 00 00 01 00 01 41"},
      {"09 41 01 02 03", "09 41 07"},
      {"F8 04 00 00 00 0A", "F8 04 02 00 01"},
  };
  for (const auto& frames : conversations) {
    std::string joined;
    for (const auto& frame : frames) {
      EXPECT_EQ(send(with_crc(frame)), "") << frame;
      joined += with_crc(frame) + " ";
    }
    EXPECT_EQ(send(read), answer) << frames[0];
    EXPECT_EQ(send(joined + read), answer) << frames[0];
  }
  EXPECT_EQ(line.session.client().traffic.garbage, 0);
}

TEST_F(RtuFraming, ARequestToUsInsideANeighboursDataIsNeverTakenHoweverItIsCut) {
  for (const std::string carrier : {"09 10 00 00 00 04 08 ", "09 03 08 ", "09 03 0A 00 00 ", "09 41 ",
                                    "09 08 00 00 ", "09 2B 0E 01 01 00 00 01 00 08 ", "F8 03 08 "}) {
    const auto frame = with_crc(carrier + write);
    for (std::size_t cut = 1; cut < size_of(frame); ++cut) {
      EXPECT_EQ(send_split(frame, cut, 16ms), "") << frame << " cut at " << cut;
      EXPECT_EQ(send(read), answer) << frame << " cut at " << cut;
    }
    for (const auto byte : test::hex(frame)) line.hear({&byte, 1}, 3ms);
    EXPECT_EQ(send(carrier + write + " 12 34", 1s), "") << "damaged: " << frame;
    EXPECT_EQ(send(read), answer);
  }
  EXPECT_EQ(value_of("level"), "unset");
}

TEST_F(RtuFraming, OnABusyLineCutAtRandomEachOfOurRequestsIsAnsweredOnceAndAtOnce) {
  std::mt19937 random(1);
  for (int round = 0; round < 1000; ++round) {
    Bytes data(2 * (4 + random() % 20));
    for (auto& byte : data) byte = static_cast<std::uint8_t>(random() % 3 == 0 ? random() : 0);
    std::ranges::copy(test::hex(write), &data[random() % (data.size() - 7)]);
    const auto header = fmt::format("{:02X} {} 00 {:02X} 00 {:02X}", 3 + random() % 245,
                                    round % 2 == 0 ? "03" : "10", random() % 256, data.size() / 2);
    const auto counted = fmt::format(" {:02X} {}", data.size(), to_hex(data));
    const auto request = with_crc(round % 2 == 0 ? header : header + counted);
    const auto reply = with_crc(round % 2 == 0 ? header.substr(0, 5) + counted : header);
    const auto traffic = test::hex(fmt::format("{} {} {}", request, random() % 4 == 0 ? "" : reply, read));
    for (ByteView rest = traffic; !rest.empty();) {
      const auto piece = rest.first(std::min<std::size_t>(rest.size(), 1 + random() % 24));
      rest = rest.subspan(piece.size());
      line.hear(piece, rest.empty() ? 3ms : 1ms * static_cast<int>(random() % 17));
    }
    ASSERT_EQ(replies(), answer) << to_hex(traffic);
  }
}

TEST_F(RtuFraming, StrayBytesAndBadCrcsAreSkipped) {
  for (const std::string stray :
       {"00", "FF", "01", "FF FF 00", "01 06 00 10 00 07 00 00", "55 AA 55 AA 55"}) {
    EXPECT_EQ(send(stray), "");
    EXPECT_EQ(send(read), answer) << stray;
    EXPECT_EQ(send(stray + " " + read), answer) << stray;
  }
  EXPECT_EQ(send(read + " 00"), answer);
  EXPECT_EQ(send(read), answer);
  EXPECT_EQ(value_of("level"), "unset");
}

TEST_F(RtuFraming, AFrameCutShortCostsTheNextRequestOneSilenceAtMost) {
  for (const std::string start : {"01 10 00 10 00 10 20", "09 10 00 10 00 10 20", "09 03 20"}) {
    const auto frame = with_crc(start + zero_bytes(32));
    for (std::size_t cut = 1; cut < size_of(frame); ++cut) {
      const auto part = frame.substr(0, 3 * cut - 1);
      EXPECT_EQ(send(part), "");
      EXPECT_EQ(send(read, 55ms), answer) << part;
      EXPECT_EQ(send(part, 55ms), "");
      EXPECT_EQ(send(read), answer) << part;
    }
  }
}

TEST_F(RtuFraming, RandomNoiseNeverHidesTheNextRequest) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    Bytes noise(1 + random() % (round % 10 == 0 ? 2000 : 40));
    for (auto& byte : noise) byte = static_cast<std::uint8_t>(random());
    line.hear(noise, 5ms);
    ASSERT_EQ(send(read, 55ms), answer) << to_hex(noise);
  }
}

TEST_F(RtuFraming, UnknownFunctionsAndIllegalCountsGetExceptions) {
  EXPECT_EQ(send(with_crc("01 41 01 02 03")), with_crc("01 C1 01"));
  EXPECT_EQ(send(with_crc("01 10 00 00 00 7C F8" + zero_bytes(248))), with_crc("01 90 03"));
  EXPECT_EQ(send(with_crc("01 10 00 00 00 02 04 00 01"), 55ms), with_crc("01 90 03"));
  EXPECT_EQ(send(with_crc("01 08 00 00 01 02 03 04")), with_crc("01 08 00 00 01 02 03 04"));
}

TEST_F(RtuFraming, ABroadcastReachesEveryUnitAndIsNeverAnswered) {
  for (const std::string pdu :
       {"06 00 10 00 07", "03 00 10 00 01", "06 80 00 00 01", "41 00", "10 00 10 00 02 02 00 01"}) {
    EXPECT_EQ(send(with_crc("00 " + pdu)), "") << pdu;
    EXPECT_EQ(send(read), answer) << pdu;
  }
  EXPECT_EQ(value_of("level"), "7");
  EXPECT_EQ(value_of("speed", 1), "7");
}

TEST_F(RtuFraming, BroadcastsThatTakeSeveralTurnsAllApplyInOrderBeforeTheNextRequest) {
  std::string burst;
  for (int value = 1; value <= 100; ++value)
    burst += with_crc(fmt::format("00 06 00 10 00 {:02X}", value)) + " ";
  EXPECT_EQ(send(burst + with_crc("01 03 00 10 00 01")), with_crc("01 03 02 00 64"));
  EXPECT_EQ(value_of("speed", 1), "100");
}

TEST_F(RtuFraming, OurOwnEchoIsNotARequestEvenWhereItLooksLikeOne) {
  for (const auto& request : {write, read, write, write, with_crc("01 03 80 00 00 01"), write}) {
    const auto reply = send(request, 2ms);
    ASSERT_NE(reply, "") << request;
    EXPECT_EQ(send_split(reply, 3, 16ms), "") << request;
  }
  EXPECT_EQ(send(write, 2ms), write);
  EXPECT_EQ(send(write + " " + read), answer);
}

TEST_F(RtuFraming, OnALineWithNoEchoAMasterMayRepeatAWriteAtOnce) {
  send(read);
  for (int repeat = 0; repeat < 3; ++repeat) EXPECT_EQ(send(write, 3ms), write);
}

TEST_F(RtuFraming, AnEchoThatCollidedIsSkipped) {
  send(write, 2ms);
  EXPECT_EQ(send("01 06 00 18 00 07 C9 CD"), "");
  EXPECT_EQ(send(read), answer);
}

TEST_F(RtuFraming, TheBaudRateChangesOnlyAfterTheReplyHasLeft) {
  send("01 06 F4 02 00 03 5A 3B");
  EXPECT_EQ(send("01 06 F0 00 00 E0 BB 42", 2400us), "01 06 F0 00 00 E0 BB 42");
  EXPECT_TRUE(line.bauds.empty());
  line.wait(5ms);
  EXPECT_EQ(line.bauds, std::vector<std::uint32_t>{9600});
  EXPECT_EQ(send(with_crc("01 03 F4 02 00 01")), with_crc("01 03 02 00 03"));
}

TEST_F(RtuFraming, AStoredWriteIsAnsweredOnceDurableUnlessTheMasterHasMovedOn) {
  const auto stored = with_crc("01 06 00 20 00 01");
  const auto to_neighbour = with_crc("09 03 00 00 00 01");
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{stored}, stored},
      {{stored, to_neighbour}, ""},
      {{stored, read}, answer},
      {{stored, stored, stored}, stored},
      {{stored, read, to_neighbour}, ""},
      {{with_crc("00 06 00 20 00 01"), read}, answer},
  };
  for (const auto& [frames, reply] : cases) {
    for (const auto& frame : frames) EXPECT_EQ(send(frame, 500ms), "");
    while (!disk.jobs.empty()) {
      disk.finish_one();
      line.wait(500ms);
    }
    EXPECT_EQ(replies(), reply) << frames.size() << " frames, the last " << frames.back();
  }
}

TEST_F(RtuFraming, AnEchoSettingInTheMapSparesTheGuess) {
  RtuLine plain(*this, {.echo_is_stated = true});
  for (int repeat = 0; repeat < 3; ++repeat) plain.hear(test::hex(write), 3ms);
  EXPECT_EQ(plain.replies.size(), 3U);

  RtuLine echoing(*this, {.echo = true, .echo_is_stated = true});
  echoing.hear(test::hex(write), 3ms);
  clock.now += 2s;  // Held up, with the echo unread.
  echoing.hear(test::hex(write), 3ms);
  EXPECT_EQ(echoing.replies.size(), 1U);
  for (int echo_lost = 0; echo_lost < 2; ++echo_lost) echoing.hear(test::hex(write), 300ms);
  EXPECT_EQ(echoing.replies.size(), 3U);
}

}  // namespace
}  // namespace panelgate::modbus::slave
