// The bytes in flight on one wire: their timing, their collisions and their damage.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <random>

#include "mapping/bytes.hpp"
#include "mapping/map.hpp"
#include "simulator/faults.hpp"
#include "simulator/wire.hpp"

namespace panelgate::sim {

class Line {
 public:
  /// The host, or a number that one panel keeps for life.
  using Talker = std::uint32_t;
  static constexpr Talker host = 0;

  explicit Line(std::uint64_t seed) : random_(seed) {}

  void configure(const BusConfig& bus);
  void set_baud(std::uint32_t baud) { serial_.baud = baud; }
  std::uint32_t baud() const { return serial_.baud; }
  void set_faults(const Faults& faults) { faults_ = faults; }
  const Faults& faults() const { return faults_; }
  const WireCounters& counters() const { return counters_; }

  void send_from_host(ByteView bytes, TimePoint now);
  void send_from_panel(Talker talker, const Outgoing& frame, TimePoint now);
  /// How long a panel holds back a frame that nobody asked for; empty if it is lost.
  std::optional<Duration> upload_delay();
  /// Drops what a talker has not yet put on the wire.
  void cut_off(Talker talker);
  TimePoint host_done_at() const { return host_done_at_; }

  /// When the next byte's stop bit ends, or `never`.
  TimePoint next_byte_at() const { return flying_.empty() ? never : flying_.front().end; }
  /// Completes that byte, and returns it if the panels hear it.
  std::optional<std::uint8_t> complete_byte();
  /// Lets the host have what has arrived by now.
  void deliver(TimePoint now);
  Bytes take_received() { return std::exchange(received_, {}); }
  /// Falls on a frame's last byte, a panel's first, and a few between; waking for each would cost too much.
  TimePoint next_deadline() const;

 private:
  struct Byte {
    TimePoint end;
    Duration delay{};  ///< From its end until the host has it.
    Talker talker = host;
    std::uint8_t value = 0;
    bool lost = false;
    bool wakes = false;
    std::shared_ptr<FrameRecord> record;
  };

  TimePoint launch(Talker talker, ByteView bytes, TimePoint start,
                   const std::shared_ptr<FrameRecord>& record = {});
  std::optional<Talker> collides_with(const Byte& byte);
  bool happens(double chance);
  Duration up_to(Duration limit);

  SerialConfig serial_;
  bool full_duplex_ = false;
  Faults faults_;
  WireCounters counters_;
  std::mt19937_64 random_;

  std::deque<Byte> flying_;    ///< In order of `end`, whoever talks.
  std::deque<Byte> arriving_;  ///< Off the wire; here `end` is when the host has it.
  Bytes received_;
  std::size_t flying_from_panels_ = 0;
  TimePoint host_done_at_ = TimePoint::min();
  TimePoint panels_done_at_ = TimePoint::min();
  std::optional<Byte> previous_;
  bool colliding_ = false;
};

}  // namespace panelgate::sim
