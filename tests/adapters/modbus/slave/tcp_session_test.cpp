#include "adapters/modbus/slave/tcp_session.hpp"

#include <random>

#include "adapters/modbus/slave/tcp_server.hpp"
#include "master.hpp"

namespace panelgate::modbus::slave {
namespace {

using namespace std::chrono_literals;

class TcpFraming : public SlaveTest {
 protected:
  std::string send(ByteView bytes) {
    session.receive(bytes, clock.now);
    return replies();
  }
  std::string send(const std::string& bytes) { return send(test::hex(bytes)); }
  std::string replies() {
    Bytes all;
    for (auto some = session.take_replies(); !some.empty(); some = session.take_replies()) {
      all.insert(all.end(), some.begin(), some.end());
    }
    return to_hex(all);
  }

  const std::string read = "12 34 00 00 00 06 01 03 00 11 00 01";
  const std::string answer = "12 34 00 00 00 05 01 03 02 00 3C";
  int wakes = 0;
  TcpSession session{responder, new_client(), [this] { ++wakes; }};
};

TEST_F(TcpFraming, JoinedRequestsMayBeSplitAtAnyByteForAnyTime) {
  // The write's data is itself a whole request.
  const auto bytes = test::hex("00 01 00 00 00 13 01 10 01 00 00 06 0C " + read + " " + read);
  for (std::size_t cut = 1; cut < bytes.size(); ++cut) {
    auto got = send(ByteView(bytes).first(cut));
    clock.now += 5s;
    got += (got.empty() ? "" : " ") + send(ByteView(bytes).subspan(cut));
    EXPECT_EQ(got, "00 01 00 00 00 06 01 10 01 00 00 06 " + answer) << cut;
  }
}

TEST_F(TcpFraming, DataThatLooksLikeARequestStaysDataAfterAStall) {
  EXPECT_EQ(send("00 01 00 00 00 13 01 10 01 00 00 06 0C"), "");
  clock.now += 5s;
  EXPECT_EQ(send(read), "00 01 00 00 00 06 01 10 01 00 00 06");
}

TEST_F(TcpFraming, AnOddRequestGetsItsAnswerAndSoDoesTheOneJoinedToIt) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"00 09 01 03 00 11 00 01 AA BB CC", "00 05 01 03 02 00 3C"},
      {"00 08 01 06 01 00 00 01 00 00", "00 06 01 06 01 00 00 01"},
      {"00 04 01 03 00 11", "00 03 01 83 03"},
      {"00 05 01 41 01 02 03", "00 03 01 C1 01"},
      {"00 02 01 83", "00 03 01 83 01"},
      {"00 06 01 03 00 00 00 7E", "00 03 01 83 03"},
      {"00 09 01 10 00 00 00 02 04 00 01", "00 03 01 90 03"},
      {"00 FF 01 10 00 00 00 7C F8" + zero_bytes(248), "00 03 01 90 03"},
      {"01 97 01 10 00 00 00 C8 90" + zero_bytes(400), "00 03 01 90 03"},
      {"00 06 09 03 00 11 00 01", "00 03 09 83 0A"},
      {"00 06 00 03 00 11 00 01", "00 03 00 83 0A"},
  };
  for (const auto& [request, reply] : cases) {
    EXPECT_EQ(send("00 07 00 00 " + request + " " + read), "00 07 00 00 " + reply + " " + answer);
  }
}

TEST_F(TcpFraming, Units0And255MeanTheOnlyUnit) {
  auto next = sample_map();
  next.panels[1].unit.reset();
  plant.replace_map(std::make_shared<Map>(next));
  EXPECT_EQ(send("00 01 00 00 00 06 00 03 00 11 00 01"), "00 01 00 00 00 05 00 03 02 00 3C");
  EXPECT_EQ(send("00 01 00 00 00 06 FF 03 00 11 00 01"), "00 01 00 00 00 05 FF 03 02 00 3C");
}

TEST_F(TcpFraming, GarbageIsCountedAndTheRequestAfterItIsAnswered) {
  for (const std::string garbage :
       {"FF", "00 00 00 00 00 00", "00 01 00 00 00 01 01", "00 01 00 00 FF FF 01 03",
        "00 01 00 07 00 06 01 06 00 10 00 01", "47 45 54 20 2F 20 48 54 54 50 0D 0A"}) {
    const auto before = session.client().traffic.garbage;
    EXPECT_EQ(send(garbage + " " + read), answer) << garbage;
    EXPECT_EQ(send(garbage), "") << garbage;
    EXPECT_EQ(send(read), answer) << garbage;
    EXPECT_GE(session.client().traffic.garbage, before + 2) << garbage;
  }
  EXPECT_EQ(value_of("level"), "unset");
}

TEST_F(TcpFraming, RandomBytesNeverHideTheNextRequest) {
  std::mt19937 random(1);
  for (int round = 0; round < 300; ++round) {
    Bytes noise(1 + random() % 300);
    for (auto& byte : noise) byte = static_cast<std::uint8_t>(random());
    send(noise);
    ASSERT_EQ(send(read), answer) << to_hex(noise);
  }
}

TEST_F(TcpFraming, AClientMayGiveUpOnARequestAtAnyByteAndStartAgain) {
  const auto abandoned = test::hex("00 01 00 00 00 0B 01 10 00 10 00 02 04 00 01 00 20");
  for (std::size_t cut = 1; cut < abandoned.size(); ++cut) {
    send(ByteView(abandoned).first(cut));
    clock.now += 200ms;
    EXPECT_EQ(send(read), answer) << cut;
  }
  EXPECT_EQ(value_of("level"), "unset");
}

TEST_F(TcpFraming, RepliesKeepTheirOrderBehindAWriteThatWaitsForTheDisk) {
  const std::string write = "00 01 00 00 00 06 01 06 00 20 00 01";
  EXPECT_EQ(send(read + " " + write + " " + read), answer);
  EXPECT_TRUE(session.is_waiting());
  disk.finish_all();
  EXPECT_EQ(wakes, 1);
  EXPECT_EQ(replies(), write + " " + answer);
}

TEST(AllowList, MatchesAPrefixOfAnyLength) {
  const std::array allow{Network{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF, 192, 0, 2, 64}, 96 + 26}};
  auto address = allow[0].address;
  for (const auto& [host, allowed] : {std::pair{63, false}, {64, true}, {127, true}, {128, false}}) {
    address.back() = static_cast<std::uint8_t>(host);
    EXPECT_EQ(is_allowed(allow, address), allowed) << host;
  }
  EXPECT_TRUE(is_allowed({}, address));
}

TEST(PagesOfHosts, ForgetTheLongestGoneAndNeverOneThatIsConnected) {
  HostPages hosts;
  const auto connected = hosts.of({1});
  hosts.of({2})->of_unit[1] = RegisterPage::flash;
  for (std::size_t i = 0; i < HostPages::most_hosts; ++i) {
    hosts.of({3, static_cast<std::uint8_t>(i >> 8), static_cast<std::uint8_t>(i)});
  }
  EXPECT_EQ(hosts.of({1}), connected);
  EXPECT_EQ(hosts.of({2})->of_unit[1], RegisterPage::n16);
}

TEST_F(TcpFraming, WithNoTimeLeftEachCallAnswersOneRequestAndKeepsTheRest) {
  session.receive(test::hex(read + " " + read + " " + read), clock.now);
  for (const bool more : {true, true, false}) {
    EXPECT_EQ(to_hex(session.take_replies([] { return false; })), answer);
    EXPECT_EQ(session.has_more(), more);
  }
}

}  // namespace
}  // namespace panelgate::modbus::slave
