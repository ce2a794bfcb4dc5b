#include "engine/sync/exchange.hpp"

#include "tests/engine/sync/one_panel.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::sync {
namespace {

using namespace std::chrono_literals;
using Kind = Exchange::Outcome::Kind;

class Exchanges : public testing::Test, protected test::OnePanel {
 protected:
  Exchanges() : OnePanel("dgus2", test::panel_kind("dgus2").usual_points()) {}

  Query words(std::uint32_t vp, std::uint32_t count, Lane lane = Lane::polls) const {
    return {{{slots[slot_of("level")].placement.location.space, vp}, count}, lane};
  }
  Exchange::Outcome hear(const std::string& frame) {
    return exchange.receive(protocol->parse(test::hex(frame)).message);
  }
  Exchange::Outcome hear_zeros(const Query& query) {
    return exchange.receive({{}, Contents{query.range.location, Bytes(std::size_t{2} * query.range.units)}});
  }

  Exchange exchange{context};
  const std::string reply = "5A A5 06 83 50 00 01 00 07";
  const std::string acknowledgement = "5A A5 03 82 4F 4B";
};

TEST_F(Exchanges, OnlyContentsOfTheSamePlaceAndSizeAnswerARead) {
  const auto sent = exchange.read(words(0x5000, 1));
  EXPECT_EQ(to_hex(sent.frame), "5A A5 04 83 50 00 01");
  EXPECT_EQ(sent.timeout, context.timeout());
  EXPECT_EQ(hear("5A A5 06 83 50 01 01 00 07").kind, Kind::unasked);
  EXPECT_EQ(hear("5A A5 08 83 50 00 02 00 07 00 08").kind, Kind::unasked);
  EXPECT_EQ(hear(acknowledgement).kind, Kind::unasked);
  const auto outcome = hear(reply);
  ASSERT_EQ(outcome.kind, Kind::read);
  EXPECT_EQ(to_hex(outcome.reading->bytes), "00 07");
  EXPECT_EQ(hear(reply).kind, Kind::unasked);
}

TEST_F(Exchanges, AReplyAfterItsTimeoutIsRecognisedOnce) {
  exchange.read(words(0x5000, 1));
  EXPECT_TRUE(exchange.time_out().failed);
  EXPECT_EQ(hear(reply).kind, Kind::late_reply);
  EXPECT_EQ(hear(reply).kind, Kind::unasked);
}

TEST_F(Exchanges, AReplyIsRecognisedAfterTheLinkWasClosed) {
  exchange.read(words(0x5000, 1));
  exchange.link_closed();
  EXPECT_EQ(hear(reply).kind, Kind::late_reply);
}

TEST_F(Exchanges, LongAfterATimeoutTheSameFrameIsAnUpload) {
  exchange.read(words(0x5000, 1));
  exchange.time_out();
  clock.now += 6s;
  EXPECT_EQ(hear(reply).kind, Kind::unasked);
}

TEST_F(Exchanges, ALongReadIsJoinedAndKeepsItsFirstStamp) {
  const auto most = protocol->space(words(0, 1).range.location.space).units_per_read;
  context.stamp = 40;
  exchange.read(words(0x5000, most + 1));
  ++context.stamp;
  EXPECT_EQ(hear_zeros(words(0x5000, most)).kind, Kind::part_of_read);
  EXPECT_TRUE(exchange.is_reading());
  EXPECT_FALSE(exchange.has_next_part(Lane::urgent));
  ASSERT_TRUE(exchange.has_next_part(Lane::polls));
  exchange.next_part();
  const auto outcome = hear_zeros(words(0x5000 + most, 1));
  ASSERT_EQ(outcome.kind, Kind::read);
  EXPECT_EQ(outcome.reading->bytes.size(), (most + 1) * 2U);
  EXPECT_EQ(outcome.reading->stamp, 40U);
}

TEST_F(Exchanges, APollMayGoBetweenThePartsOfAReadBack) {
  const auto most = protocol->space(words(0, 1).range.location.space).units_per_read;
  exchange.read(words(0x6000, most + 1, Lane::read_back));
  hear_zeros(words(0x6000, most));
  ASSERT_FALSE(exchange.is_reading());
  exchange.read(words(0x5000, 1));
  EXPECT_EQ(hear(reply).kind, Kind::read);
  ASSERT_TRUE(exchange.has_next_part(Lane::read_back));
  exchange.next_part();
  EXPECT_EQ(hear_zeros(words(0x6000 + most, 1)).kind, Kind::read);
}

TEST_F(Exchanges, NoAcknowledgementIsAwaitedOnAFullDuplexLine) {
  EXPECT_EQ(exchange.write({1}, false).timeout, std::nullopt);
}

TEST_F(Exchanges, APanelThatNeverAcknowledgesLosesNoWriteAndIsSoonNotWaitedFor) {
  for (int write = 0; write < 2; ++write) {
    ASSERT_EQ(exchange.write({1}, true).timeout, context.timeout() / 2);
    EXPECT_FALSE(exchange.time_out().failed);
  }
  EXPECT_EQ(exchange.write({1}, true).timeout, std::nullopt);
  hear(acknowledgement);
  EXPECT_EQ(exchange.write({1}, true).timeout, context.timeout());
}

TEST_F(Exchanges, OnceAPanelHasAcknowledgedAMissingOneIsALostWrite) {
  exchange.write({1}, true);
  EXPECT_EQ(hear(acknowledgement).kind, Kind::write);
  for (int write = 0; write < 6; ++write) {
    ASSERT_TRUE(exchange.write({1}, true).timeout);
    EXPECT_TRUE(exchange.time_out().failed);
  }
  EXPECT_EQ(exchange.write({1}, true).timeout, std::nullopt);
}

TEST_F(Exchanges, ACommandThatTakesAWhileGetsItsTimeAndItsOwnAnswer) {
  const Step step{.frame = {1},
                  .is_answer = [](const Message& message) { return message.body.size() == 6; },
                  .extra_timeout = 2s};
  EXPECT_EQ(exchange.command(step, false).timeout, context.timeout() + 2s);
  EXPECT_EQ(hear(acknowledgement).kind, Kind::unasked);
  const auto outcome = hear(reply);
  EXPECT_EQ(outcome.kind, Kind::command);
  EXPECT_EQ(to_hex(outcome.answer.body), "83 50 00 01 00 07");

  exchange.command(step, false);
  EXPECT_TRUE(exchange.time_out().failed);
  EXPECT_EQ(hear(reply).kind, Kind::late_reply);
}

}  // namespace
}  // namespace panelgate::sync
