// Splits what arrives on a bus into each panel's frames, our own echo and garbage.
#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "adapters/panels/protocol.hpp"

namespace panelgate::bus {

/// Frames are found by their content, not by timing: adapters deliver them split, joined and late.
class Receiver {
 public:
  struct Handlers {
    /// `panel` is an index into the list of protocols.
    std::function<void(std::size_t panel, const panels::Message&, ByteView frame)> on_message;
    std::function<void(ByteView)> on_garbage;
    std::function<void()> on_echo;
    /// A frame that we sent did not come back as it left. `latest` if none has been sent since.
    std::function<void(bool latest)> on_echo_missing;
  };

  explicit Receiver(Handlers handlers) : handlers_(std::move(handlers)) {}
  void set_protocols(std::vector<const panels::Protocol*> protocols) { protocols_ = std::move(protocols); }

  /// If `frame` arrives before `deadline`, it is our own echo.
  void expect_echo(Bytes frame, TimePoint deadline);
  /// A reply can repeat a frame of ours, or begin with it, as XFD's does for an IVAR of -196609. While in
  /// doubt, which lasts until a certain echo is heard, such bytes are the panel's.
  void doubt_echo(bool doubt) { doubts_echo_ = doubt; }
  void expire_echoes(TimePoint now);
  TimePoint next_echo_deadline() const { return echoes_.empty() ? never : echoes_.front().deadline; }

  void receive(ByteView bytes);
  bool is_mid_frame() const { return !buffer_.empty(); }
  /// One byte straight after garbage is far more likely its end than the start of a frame.
  bool holds_end_of_garbage() const { return holds_end_of_garbage_; }
  /// The line has gone quiet, so what is held will never be completed. Whole frames behind it still count.
  void give_up_on_partial() { scan(true); }
  void reset();

 private:
  struct Echo {
    Bytes frame;
    TimePoint deadline;
  };
  struct Found {
    panels::Parsed parsed;
    std::size_t index = 0;
    bool echo = false;
  };

  Found find_echo(ByteView bytes) const;
  Found find_frame(ByteView bytes, bool final) const;
  void scan(bool final);
  void drop_echo();

  Handlers handlers_;
  std::vector<const panels::Protocol*> protocols_;
  std::deque<Echo> echoes_;
  bool doubts_echo_ = false;
  bool follows_garbage_ = false;
  bool holds_end_of_garbage_ = false;
  Bytes buffer_;
};

}  // namespace panelgate::bus
