// Finds Modbus RTU frames on a line that is shared, noisy, and cut into pieces at random by a USB adapter.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "mapping/bytes.hpp"
#include "mapping/link_config.hpp"

namespace panelgate::modbus::slave {

/// Recognises our own replies when an RS-485 adapter hears itself. Some replies are the request itself, so
/// their echo looks like a master repeating it. Such a frame is taken for an echo unless the line has shown
/// that it has none; other replies show which it is.
class EchoWatch {
 public:
  /// Nothing that is heard overrules the map's `echo: true`. Its `echo: false` spares the first guess.
  explicit EchoWatch(const SerialConfig& line) : promised_(line.echo), credit_(line.echo_is_stated ? 0 : 1) {}

  /// `ends` is when the frame's last byte will have left.
  void sent(ByteView frame, TimePoint ends);
  /// The size of the awaited echo that agrees with `bytes` for as far as both go, or 0.
  std::size_t awaited(ByteView bytes, TimePoint arrival) const;
  TimePoint deadline() const;
  /// For when nothing is waiting to be read.
  void give_up_on_overdue(TimePoint now);
  void heard_echo(ByteView frame);
  void heard_other_frame();

 private:
  struct Sent {
    Bytes frame;
    TimePoint deadline;
  };

  bool promised_;
  /// How many echoes may yet fail to come before the line is held to have none.
  unsigned credit_;
  std::vector<Sent> sent_;
};

inline constexpr std::uint8_t broadcast_unit = 0;

/// The unit id, the PDU and their CRC.
Bytes rtu_frame(std::uint8_t unit, ByteView pdu);

struct RtuFrame {
  /// A request is for one of our units or for all.
  enum class Kind : std::uint8_t { request, other_request, other_reply, echo, garbage };
  Kind kind = Kind::garbage;
  ByteView bytes;

  std::uint8_t unit() const { return bytes[0]; }
  ByteView pdu() const { return bytes.subspan(1, bytes.size() - 3); }
};

/// Frames are known by length and CRC, the neighbours' too, so that their data is never searched. After
/// damage, a frame is believed only if good frames run from it to the end of what has arrived, since a master
/// falls silent after a request. If it could also be the data of an unfinished frame, silence decides.
class RtuFramer {
 public:
  RtuFramer(const SerialConfig& line, std::function<bool(std::uint8_t unit)> is_ours);

  void set_line(const SerialConfig& line);
  /// Call next() until it is empty after each receive(), and at deadline().
  void receive(ByteView bytes, TimePoint now);
  /// The frame's bytes last until the next call of either function.
  std::optional<RtuFrame> next(TimePoint now);
  TimePoint deadline() const;
  EchoWatch& echoes() { return echoes_; }
  const EchoWatch& echoes() const { return echoes_; }

 private:
  struct Match {
    std::size_t size = 0;  ///< 0 where no frame is here.
    RtuFrame::Kind kind = RtuFrame::Kind::garbage;
    bool sized_by_crc = false;  ///< Its header gave no size, so chance could have made it.
    bool unfinished = false;    ///< More bytes could make a frame of it.
  };
  /// The reply that a neighbour owes to a read.
  struct Owed {
    std::uint8_t unit = 0;
    std::uint8_t function = 0;
    std::size_t size = 0;
  };

  Match match(std::size_t at, bool at_boundary) const;
  Match match_ours(ByteView bytes) const;
  Match match_others(ByteView bytes, bool at_boundary) const;
  bool runs_to_end(std::size_t at, Match first) const;
  std::size_t garbage_before_next_frame() const;
  RtuFrame take(std::size_t size, RtuFrame::Kind kind);
  void drop_taken();

  std::function<bool(std::uint8_t)> is_ours_;
  EchoWatch echoes_;
  Duration silence_{};
  Bytes buffer_;
  std::size_t taken_ = 0;
  std::size_t after_silence_ = 0;  ///< Where the bytes since the last silence begin.
  TimePoint last_arrival_;
  bool silent_ = true;
  bool expired_ = false;    ///< What precedes `after_silence_` is too old to be finished.
  bool cut_front_ = false;  ///< The buffer overflowed, so it starts at no boundary.
  Owed owed_;
};

}  // namespace panelgate::modbus::slave
