// The latest frames of every wire, kept only while somebody keeps asking for them.
#pragma once

#include <deque>
#include <string>

#include "mapping/plant.hpp"
#include "support/io/log.hpp"
#include "support/json/node.hpp"

namespace panelgate::web {

class TraceBuffer {
 public:
  static constexpr auto lease = std::chrono::seconds(5);
  static constexpr std::size_t max_bytes = std::size_t{256} * 1024;
  static constexpr std::size_t frames_per_read = 250;

  explicit TraceBuffer(const Plant& plant);
  ~TraceBuffer() { close(); }

  /// The frames from number `from` on, or from the oldest kept. Opens the tap, or renews its lease.
  json::Node read(std::optional<std::uint64_t> from);
  /// Closes the tap once nobody has read for a lease.
  void expire();
  void close();

 private:
  struct Frame {
    WallTime time;
    std::string wire;
    log::Direction direction;
    Bytes bytes;
    std::string meaning;
    std::size_t size() const { return sizeof(Frame) + wire.size() + bytes.size() + meaning.size(); }
  };

  void keep(Frame frame);

  const Plant& plant_;
  log::FrameTap tap_;
  std::optional<TimePoint> open_until_;
  std::deque<Frame> frames_;
  std::uint64_t next_number_ = 0;
  std::size_t bytes_kept_ = 0;
};

}  // namespace panelgate::web
