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
  /// Urgent, but a new value has caused it, so its time comes out of the values' share.
  bool is_for_values = false;
};

struct Query {
  Range range;
  Lane lane = Lane::polls;
  bool status = false;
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
/// answers it, by time_out() or by link_closed(), before the next such transmission is made.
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
    };
    Kind kind = Kind::unasked;
    /// After a timeout: false where no answer was to be relied on, so that the frame counts as delivered.
    bool failed = false;
    std::optional<Reading> reading;  ///< For Kind::read.
    Message answer;                  ///< For Kind::command; empty where the step has none.

    bool was_awaited() const { return kind != Kind::unasked && kind != Kind::late_reply; }
  };

  explicit Exchange(const Context& context) : context_(context) {}

  /// Acknowledgements are waited for only on a half-duplex bus.
  Transmission write(Bytes frame, bool half_duplex);
  /// With no `timeout` in the result, the step is done.
  Transmission command(const Step& step, bool half_duplex);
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
  /// The reply may still come, once the link is open again.
  void link_closed() { stop_waiting(); }

 private:
  enum class Awaiting : std::uint8_t { nothing, reply, answer, command_acknowledgement, acknowledgement };
  using IsAnswer = std::function<bool(const Message&)>;

  void await(Awaiting what);
  Awaiting stop_waiting();
  bool is_reply_to(Range range, const Message& message) const;
  Outcome take_reply(const Contents& contents);
  bool take_late_reply(const Message& message);
  bool expects_acknowledgement() const;
  /// Whether a missing one means a lost write.
  bool acknowledgements_are_reliable() const;

  const Context& context_;
  Awaiting awaiting_ = Awaiting::nothing;
  IsAnswer is_answer_;  ///< Of the command's step.
  std::optional<Reading> reading_;
  /// The read-back rests between the parts of a long read, and polls must go on meanwhile.
  std::optional<Reading> resting_;
  std::deque<std::pair<IsAnswer, TimePoint>> overdue_;  ///< Each with the time until which it may still come.
  bool ever_acknowledged_ = false;
  unsigned missed_acknowledgements_ = 0;  ///< In a row.
};

}  // namespace panelgate::sync
