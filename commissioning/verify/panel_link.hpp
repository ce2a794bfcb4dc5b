// Reads and writes one panel over a line, one exchange at a time, and times its answers.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <span>

#include "commissioning/probe/line.hpp"
#include "engine/bus/receiver.hpp"
#include "engine/sync/slots.hpp"

namespace panelgate::verify {

struct Heard {
  panels::Message message;
  Bytes frame;
  TimePoint began;        ///< When its first byte came.
  Duration turnaround{};  ///< From the end of the last frame that we sent until then.

  /// Null unless it shows the panel's memory.
  const Bytes* contents() const;
};

/// It finds frames with the gateway's own receiver, so it understands just what the gateway would. After the
/// line has failed, every call returns at once and with nothing.
class PanelLink {
 public:
  using Test = std::function<bool(const panels::Message&)>;

  PanelLink(probe::Line& line, panels::Protocol& protocol, const BusConfig& bus, const PanelConfig& panel);
  PanelLink(const PanelLink&) = delete;
  PanelLink& operator=(const PanelLink&) = delete;

  TimePoint now() const { return line_.now(); }
  /// Until this is called, waits are long enough for any panel.
  void set_slowest_turnaround(Duration slowest);
  Duration timeout() const { return timeout_; }
  void set_acknowledges(bool acknowledges) { acknowledges_ = acknowledges; }
  bool acknowledges() const { return acknowledges_; }

  std::optional<Heard> ask(const panels::Read& request, const Test& is_answer);
  /// The answer may also be that the panel cannot serve this read.
  std::optional<Heard> ask_for(sync::Range range);
  /// This one asks again if the first answer is lost.
  std::optional<Bytes> read(sync::Range range);
  sync::Range status_range() const;
  std::optional<panels::Status> status();
  /// Returns the acknowledgement, where one is expected and comes.
  std::optional<Heard> write(panels::Location location, ByteView bytes);
  /// Sends the frames and then a read, with `gap` of silence between them.
  std::optional<Bytes> read_after_burst(std::span<const Bytes> frames, Duration gap, sync::Range range);
  /// How long the page took to appear; empty if it did not.
  std::optional<Duration> turn_page(std::uint16_t page);
  void order_page(std::uint16_t page);

  void listen_until(TimePoint deadline);
  /// The frames that answered nothing, since the last call.
  std::deque<Heard> take_unasked();

  const std::optional<Error>& failure() const { return failure_; }
  /// Whether most frames came straight back.
  bool echoes() const { return 2 * echoed_ > sent_; }
  std::size_t stray_bytes() const { return stray_bytes_; }
  bool has_ordered_page() const { return ordered_page_; }
  bool has_rebooted() const { return rebooted_; }

 private:
  void receive(TimePoint deadline);
  void on_message(const panels::Message& message, ByteView frame);
  void set_aside(Heard heard);
  void wait_for_turn();
  void send(ByteView frame);
  std::optional<Heard> await(std::size_t reply_size, const Test& is_answer);
  Test answer_to(sync::Range range) const;

  probe::Line& line_;
  panels::Protocol& protocol_;
  const SerialConfig& serial_;
  Duration frame_gap_;
  bus::Receiver receiver_;
  Duration timeout_;
  Duration pause_after_write_;
  bool acknowledges_;

  TimePoint sent_until_;  ///< When our last byte leaves the wire.
  TimePoint next_turn_;
  TimePoint last_byte_;
  std::deque<Heard> fresh_;
  std::deque<Heard> unasked_;
  std::optional<Error> failure_;
  std::size_t sent_ = 0;
  std::size_t echoed_ = 0;
  std::size_t stray_bytes_ = 0;
  bool ordered_page_ = false;
  bool rebooted_ = false;
};

}  // namespace panelgate::verify
