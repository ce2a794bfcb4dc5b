// What a panel was asked, and whether a message is the answer: replies, late replies and acknowledgements.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "engine/sync/context.hpp"

namespace panelgate::sync {

struct Transmission {
  Bytes frame;
  /// Present where the panel will answer: how long it may take, beyond the wire time of `reply_size`.
  std::optional<Duration> timeout;
  std::size_t reply_size = 0;
  /// Where it is urgent only because another lane waits for it, its time comes out of that lane's share.
  std::optional<Lane> charged_to;
  bool may_be_retried = false;  ///< See Exchange::retry().
};

struct Query {
  Range range;
  Lane lane = Lane::polls;
  bool status = false;
  bool mailbox = false;
  bool in_check = false;
  std::uint64_t round = 0;  ///< 0 outside a round of polls.
};

/// A read, which takes several frames where one cannot hold it.
struct Reading {
  Query query;
  Stamp stamp = 0;  ///< Of its first frame.
  Bytes bytes;
  Range part;  ///< What its last frame asked for.
};

/// Invariant: at most one answer is awaited. A transmission with a `timeout` is followed by a receive() that
/// answers it, by time_out(), retry() or by link_closed(), before the next such transmission is made.
class Exchange {
 public:
  struct Outcome {
    enum class Kind : std::uint8_t {
      unasked,
      late_reply,  ///< It looks like an upload, but a reboot can be behind it.
      write,
      part_of_read,
      read,
      command,
      ping,
    };
    Kind kind = Kind::unasked;
    /// After a timeout: false where no answer was to be relied on, so that the frame counts as delivered.
    bool failed = false;
    std::optional<Reading> reading;  ///< For Kind::read. Also `failed` where the panel said that it cannot.
    Message answer;                  ///< For Kind::command; empty where the step has none.

    bool was_awaited() const { return kind != Kind::unasked && kind != Kind::late_reply; }
  };

  explicit Exchange(const Context& context) : context_(context) {}

  /// Acknowledgements are waited for only on a half-duplex bus.
  Transmission write(Bytes frame, bool half_duplex);
  /// With no `timeout` in the result, the step is done.
  Transmission command(const Step& step, bool half_duplex);
  /// A status read whose answer only shows that the panel has handled all that went before.
  Transmission ping();
  /// No other read may be under way.
  Transmission read(const Query& query);

  /// Whether a long read is under way. No other may start until it ends, or is taken by cancel_read().
  bool is_reading() const { return reading_.has_value(); }
  bool has_next_part(Lane lane) const;
  Transmission next_part();
  std::optional<Reading> cancel_read() { return std::exchange(reading_, std::nullopt); }
  void cancel_all_reads();

  Outcome receive(const Message& message);
  Outcome time_out();
  /// Stops waiting for a read or a ping that has probably collided. A read is sent again, in the urgent lane.
  void retry();
  /// The reply may still come, once the link is open again.
  void link_closed() { stop_waiting(); }

 private:
  enum class Awaiting : std::uint8_t {
    nothing,
    reply,
    answer,
    ping,
    command_acknowledgement,
    acknowledgement
  };
  using IsAnswer = std::function<bool(const Message&)>;

  void await(Awaiting what);
  Awaiting stop_waiting();
  bool is_awaited(const Message& message) const;
  bool is_reply_to(Range range, const Message& message) const;
  Outcome take_reply(const Contents& contents);
  bool take_late_reply(const Message& message);
  bool expects_acknowledgement() const;
  /// Whether a missing one means a lost write.
  bool acknowledgements_are_reliable() const;

  const Context& context_;
  Awaiting awaiting_ = Awaiting::nothing;
  IsAnswer is_answer_;  ///< Of the command's step.
  bool step_may_go_unacknowledged_ = false;
  bool retrying_ = false;
  std::optional<Reading> reading_;
  /// The read-back rests between the parts of a long read, and polls must go on meanwhile.
  std::optional<Reading> resting_;
  std::deque<std::pair<IsAnswer, TimePoint>> overdue_;  ///< Each with the time until which it may still come.
  bool ever_acknowledged_ = false;
  unsigned missed_acknowledgements_ = 0;  ///< In a row.
};

}  // namespace panelgate::sync
