#include <fmt/core.h>
#include <gtest/gtest.h>

#include <set>

#include "commissioning/probe/search.hpp"
#include "simulator/twins/twins.hpp"
#include "tests/commissioning/probe/simulated_line.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

/// Hears frames back to back, as a panel without a timeout between bytes would.
class Bystander {
 public:
  explicit Bystander(const std::string& keys) {
    const Map map = map_of_panels({keys}, 115200);
    panel_ = sim::make_twin(map.panels[0]);
    panel_->install(map, 0, false);
    panel_->power_on(now_, {.frame = false});
  }

  /// Whether it understood a frame that it did not answer, or changed without having refused one.
  bool is_written_by(ByteView frame) {
    const sim::PanelCounters before = panel_->counters();
    const std::uint64_t revision = panel_->revision();
    for (const std::uint8_t byte : frame) panel_->hear(byte, now_);
    // A free-port panel acts at its next scan.
    if (panel_->deadline() != never) now_ = panel_->deadline();
    std::size_t answers = panel_->advance(now_).size();
    const sim::PanelCounters& after = panel_->counters();
    return after.frames - before.frames > answers ||
           panel_->revision() - revision > after.violations - before.violations;
  }

 private:
  std::unique_ptr<sim::Panel> panel_;
  TimePoint now_;
};

/// Bytes that mean something to one protocol or another, and some that do not.
const Bytes telling_bytes =
    hex("00 01 02 03 05 07 09 0C 12 18 1B 1C 5A 80 81 82 83 84 A1 A2 A5 B1 C1 EE FC FF");

std::vector<std::uint16_t> telling_words() {
  std::vector<std::uint16_t> words;
  for (const std::uint8_t high : telling_bytes) {
    for (const std::uint8_t low : telling_bytes) words.push_back(static_cast<std::uint16_t>(high << 8 | low));
  }
  return words;
}

/// The questions of a wide search that finds nothing, and the follow-ups for each kind of panel.
std::vector<Bytes> every_question() {
  SimulatedLine silent({"protocol: xfd"}, 1200);
  probe::search(silent, {.bauds = {9600}, .headers = telling_words(), .addresses = telling_words()});
  std::vector<Bytes> frames = silent.sent;
  for (const auto* keys :
       {"protocol: dgus", "protocol: dgus, crc: true", "protocol: dgus2", "protocol: dgus2, crc: true"}) {
    SimulatedLine line({keys}, 115200);
    probe::search(line, {});
    frames.insert(frames.end(), line.sent.begin(), line.sent.end());
  }
  return frames;
}

/// Any header or address that is in the traffic where a panel could find its own.
std::set<std::string> every_bystander(const std::vector<Bytes>& frames) {
  Bytes stream;
  for (const Bytes& frame : frames) stream.insert(stream.end(), frame.begin(), frame.end());
  std::set<std::string> plain{"protocol: xfd", "protocol: sfd", "protocol: dgus2", "protocol: dgus",
                              "protocol: xfd, address: 1"};
  for (std::size_t at = 0; at + 3 < stream.size(); ++at) {
    const std::uint8_t command = stream[at + 3];
    if (command == 0x80 || command == 0x82 || command == 0x84)
      plain.insert(fmt::format("protocol: dgus, header: {}", stream[at] << 8 | stream[at + 1]));
    const int address = stream[at + 1] << 8 | stream[at + 2];
    if (stream[at] == 0xEE && command != 0x18 && address != 0)
      plain.insert(fmt::format("protocol: xfd, address: {}", address));
  }
  std::set<std::string> all{"protocol: freeport"};
  for (const std::string& keys : plain) all.insert({keys, keys + ", crc: true"});
  return all;
}

TEST(OnlyReads, NoPanelOfAnyKindOrSettingTakesAQuestionForAWrite) {
  const std::vector<Bytes> frames = every_question();
  ASSERT_GT(frames.size(), 1000U);
  for (const std::string& keys : every_bystander(frames)) {
    Bystander bystander(keys);
    for (const Bytes& frame : frames)
      ASSERT_FALSE(bystander.is_written_by(frame)) << keys << ": " << to_hex(frame);
  }
}

TEST(OnlyReads, TheQuestionsThatAreSkippedWouldHaveBeenWrites) {
  std::string next_questions;
  for (int count = 0; count < 4; ++count) next_questions += " EE 00 01 18 FF FC FF FF";
  const std::vector<std::tuple<std::uint16_t, std::string, std::string>> cases{
      {0x0700, "protocol: xfd", "EE 07 00 18 FF FC FF FF"},
      {0xA101, "protocol: freeport", "EE A1 01 18 FF FC FF FF"},
      {0x2082, "protocol: dgus, header: 0xFFEE", "FF EE 20 82 18 FF FC FF FF" + next_questions},
  };
  for (const auto& [address, keys, frame] : cases) {
    EXPECT_FALSE(probe::is_safe_address(address));
    EXPECT_TRUE(Bystander(keys).is_written_by(hex(frame))) << keys;
  }
}

TEST(OnlyReads, EveryAddressUpTo383CanBeSearched) {
  for (std::uint16_t address = 1; address <= 383; ++address)
    ASSERT_TRUE(probe::is_safe_address(address)) << address;
}

TEST(OnlyReads, ADgus2PanelNeverGetsARegisterCommand) {
  for (const std::vector<std::string>& protocols : {std::vector<std::string>{}, {"dgus"}, {"dgus2"}}) {
    for (const auto* keys : {"protocol: dgus2", "protocol: dgus2, model: t5, crc: true"}) {
      SimulatedLine line({keys}, 9600);
      EXPECT_EQ(probe::search(line, {.protocols = protocols}).panels.at(0).protocol, "dgus2");
      for (const Bytes& frame : line.sent)
        EXPECT_FALSE(to_hex(frame).starts_with("5A A5") && frame[3] != 0x83) << to_hex(frame);
    }
  }
}

}  // namespace
}  // namespace panelgate::test
