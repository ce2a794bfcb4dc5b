// Decides who uses a bus's wire, and when. It does no I/O and is handed the time.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "engine/bus/lane_shares.hpp"
#include "engine/bus/receiver.hpp"
#include "engine/bus/turnaround.hpp"
#include "engine/sync/session.hpp"

namespace panelgate::bus {

/// What has crossed a bus since it was opened.
struct BusCounters {
  std::uint64_t frames_sent = 0;
  std::uint64_t bytes_sent = 0;
  std::uint64_t frames_received = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t garbage_bytes = 0;
  std::uint64_t collisions = 0;
  Duration busy{};  ///< Sending, awaiting an answer, or pausing for a slow panel.
};

/// Invariant: at most one answer is due on the wire, and the session that awaits it hears of its end exactly
/// once: through receive(), time_out(), retry() or link_closed().
class Scheduler {
 public:
  /// Hands a frame to the link; false if the link did not take it.
  using Send = std::function<bool(ByteView)>;

  Scheduler(BusConfig config, Send send);

  /// The sessions must outlive the scheduler, or the next call of this.
  void set_sessions(const std::vector<sync::Session*>& sessions);
  void link_opened();
  void link_closed();
  /// False where advance() can wait for the time that it last returned. Most replies arrive in pieces.
  bool receive(ByteView bytes, TimePoint now);
  /// Sends what is due, and returns when to call it again. Call it also after anything else has happened.
  TimePoint advance(TimePoint now);

  const BusConfig& config() const { return config_; }
  const BusCounters& counters() const { return counters_; }

 private:
  struct Member {
    sync::Session* session;
    TimePoint next_frame{};  ///< By the panel's own limits.
    /// It is told in advance(), as it may come online at once, and set_sessions() must not cause that.
    bool knows_link_is_open = false;
    Turnaround turnaround;
  };
  struct Request {
    sync::Session* session;
    sync::Lane lane;
    TimePoint started;
    Duration charged;
    TimePoint deadline;
    TimePoint sent_until;
    TimePoint retry_at = never;
    TimePoint retry_after_sign_at = never;  ///< It replaces `retry_at` once a collision has been seen.
  };

  /// Called late, we may have been the silent one: what is awaited may still be on its way through the
  /// kernel.
  void excuse_stall(TimePoint now);
  TimePoint do_what_is_due(TimePoint now);
  TimePoint lane_open_at(sync::Lane lane) const;
  TimePoint wire_open_at() const;
  /// Returns when the next frame could go; `now` if one just did.
  TimePoint send_next(TimePoint now);
  void serve(sync::Lane lane, TimePoint now);
  void transmit(Member& member, sync::Lane lane, sync::Transmission transmission, TimePoint now);
  TimePoint gives_up_at() const;
  void end_request(bool answered, TimePoint now);
  /// How long reading every button on show takes.
  Duration button_sweep_time() const;
  void suspect_hidden_report();
  void suspect_lost_report(bool has_sign);
  /// Spans that overlap count once.
  void count_busy(TimePoint from, TimePoint until);

  void on_message(std::size_t member, const panels::Message& message, ByteView frame);
  void on_garbage(ByteView bytes);
  void on_collision(bool latest_frame);
  Duration latency() const;
  Duration silence() const;
  /// When the part of a frame that has arrived is given up.
  TimePoint partial_ends_at() const;

  BusConfig config_;
  std::string wire_name_;
  Send send_;
  Receiver receiver_;
  LaneShares shares_;
  std::vector<Member> members_;
  std::array<std::size_t, sync::lane_count> next_member_{};
  std::array<TimePoint, sync::lane_count> rest_until_{};

  bool open_ = false;
  TimePoint due_ = never;
  int stalls_excused_ = 0;
  std::optional<Request> request_;
  sync::Session* last_sender_ = nullptr;
  TimePoint wire_free_at_{};    ///< When all that we have sent will have left.
  TimePoint burst_began_at_{};  ///< Since when we have sent with no gap in which to hear anything.
  Duration frame_gap_{};        ///< The silence that must follow it.
  TimePoint busy_until_{};
  TimePoint last_byte_at_{};
  TimePoint quiet_at_{};                      ///< When what is arriving will have stopped.
  std::optional<TimePoint> receiving_since_;  ///< Since when that has kept us from sending.
  bool overlapped_ = false;                   ///< What is arriving began while we were sending.
  BusCounters counters_;
  log::Throttle noise_log_;
  bool echo_reported_ = false;
};

}  // namespace panelgate::bus
