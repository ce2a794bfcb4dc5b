// How much may be sent to a panel before it has shown that it has emptied its receive buffer.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "engine/sync/context.hpp"

namespace panelgate::sync {

/// A panel handles frames in order, so an answer shows that all before its request have left the buffer. That
/// holds whether the panel serves its port at once, after silence or on a tick. Room is always kept for one
/// read, which can get such an answer.
class SendWindow {
 public:
  explicit SendWindow(Context& context) : context_(context) {}

  bool has_room_for(std::size_t frame_size) const;
  /// The past, unless one frame alone has filled the buffer.
  TimePoint room_for_read_at() const;
  /// When the buffer counts as empty though nothing was answered.
  TimePoint empty_at() const;
  /// The silence that must follow each frame.
  Duration frame_gap() const;

  /// `written` is what the frame puts in the panel's memory.
  void on_sent(std::size_t frame_size, std::optional<Range> written, bool is_request);
  void on_answer();
  /// One that nothing waited for, on a full-duplex wire.
  void on_acknowledgement();
  /// What was written just before a request that went unanswered, and may have been lost with it.
  std::vector<Range> take_unconfirmed();

  /// True if that was one too many, so that less is now sent at a time.
  bool count_lost_write();

 private:
  struct Sent {
    std::size_t size = 0;
    std::optional<Range> written;
    bool is_request = false;
  };

  std::size_t capacity() const;
  std::size_t pace() const;
  void drop_first();

  Context& context_;
  std::deque<Sent> sent_;
  std::size_t bytes_ = 0;
  TimePoint sent_until_{};
  std::size_t pace_ = 0;  ///< 0 is the protocol's own, and each step is slower.
  unsigned lost_writes_ = 0;
  TimePoint last_loss_{};
};

}  // namespace panelgate::sync
