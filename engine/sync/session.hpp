// The conversation with one panel. It does no I/O: the bus's scheduler asks it for frames and hands it
// messages.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "engine/sync/acknowledgements.hpp"
#include "engine/sync/command_router.hpp"
#include "engine/sync/mirror.hpp"
#include "engine/sync/presence.hpp"

namespace panelgate::sync {

struct Transmission {
  Bytes frame;
  /// Present where the panel will answer: how long it may take, beyond the wire time of `reply_size`.
  std::optional<Duration> patience;
  std::size_t reply_size = 0;
  /// Urgent, but a new value has caused it, so its time comes out of the values' share.
  bool is_for_values = false;
};

class Session {
 public:
  /// `points` are those with a widget or a button on the panel. Nothing is reported before start().
  Session(Plant& plant, PanelId panel, std::span<const PointId> points);
  ~Session();
  /// Carries on under a reloaded map in which the panel's protocol and options are unchanged.
  void rebind(PanelId panel, std::span<const PointId> points);
  void start();

  const Protocol& protocol() const { return *protocol_; }
  const Context& context() const { return context_; }
  Context& context() { return context_; }
  bool is_present() const { return presence_.state() != Presence::State::absent; }
  /// Whether the panel is known to show the point's value in every widget that it has here.
  bool shows(PointId point) const { return mirror_->is_current(point); }

  /// False if that gives the session nothing new to do.
  bool point_written(const Write& write);
  void point_went_stale(PointId point);
  void run(Command command, ReplyHandler on_reply) {
    router_.submit(std::move(command), std::move(on_reply));
  }

  void link_opened();
  void link_closed();
  /// Does what is due by time alone, and returns when to call it again.
  TimePoint advance();

  TimePoint ready_at(Lane lane) const;
  /// May come back empty though the lane was ready, but is then no longer ready for the same reason.
  /// Acknowledgements are waited for only on a half-duplex bus.
  std::optional<Transmission> take(Lane lane, bool half_duplex);
  /// True if that was the answer to the last transmission with a `patience`.
  bool receive(const Message& message);
  void time_out(Duration least_probe_rest);
  /// The last frame was destroyed on the wire.
  void last_frame_lost();

 private:
  /// A read, which takes several exchanges where one frame cannot hold it.
  struct Reading {
    Query query;
    Stamp stamp = 0;
    Bytes bytes;
    Range part;
  };
  struct Overdue {
    std::function<bool(const Message&)> is_answer;
    TimePoint until;
  };
  enum class Awaiting : std::uint8_t { nothing, reading, answer, command_acknowledgement, acknowledgement };

  std::optional<Transmission> choose(Lane lane, bool half_duplex);
  std::optional<Transmission> choose_urgent(bool half_duplex);
  std::optional<Transmission> send_paint(Lane lane, bool half_duplex);
  std::optional<Transmission> send_step(bool half_duplex);
  std::optional<Transmission> send_query(std::optional<Query> query);
  Transmission send_write(Bytes frame, bool half_duplex);
  Transmission send_next_part();

  bool take_as_answer(const Message& message);
  bool is_reply_to(Range range, const Contents& contents) const;
  void finish_reading(bool answered);
  void apply_status(const Status& status, Stamp stamp);
  void take_unasked(const Message& message);
  void expect_late(std::function<bool(const Message&)> is_answer);
  /// The reply may still come, even through a link that has closed meanwhile. Returns what was awaited.
  Awaiting stop_waiting();
  void answered();
  void come_online();
  void go_offline(std::string_view why);
  void rebooted(std::string_view evidence);
  void act_on_verdict();
  void publish_gauges();

  std::unique_ptr<Protocol> protocol_;
  Context context_;
  std::unique_ptr<Mirror> mirror_;
  CommandQueue commands_;
  ScreenSaver saver_;
  CommandRouter router_;
  Presence presence_;
  Acknowledgements acknowledgements_;

  Awaiting awaiting_ = Awaiting::nothing;
  std::optional<Reading> reading_;
  /// The background read-back rests between the parts of a long read, and polls must go on meanwhile.
  std::optional<Reading> resting_audit_;
  const Step* step_ = nullptr;
  std::optional<Range> last_write_;
  std::optional<Range> unanswered_;  ///< Held against its slots if the panel then proves to be alive.
  /// Replies that may still come. They look like uploads, but a reboot can be behind them.
  std::deque<Overdue> overdue_;
  Bytes follow_up_;
  bool command_had_last_turn_ = false;
  bool painting_a_command_ = false;  ///< Later commands wait for a commanded page or backlight.
  bool curve_had_last_turn_ = false;
  TimePoint last_heard_{};
  std::uint64_t touches_seen_ = 0;
  bool ever_online_ = false;
  log::Throttle reboot_log_{std::chrono::seconds(1)};

  struct Uptime {
    std::chrono::seconds reading;
    TimePoint at;
    Stamp stamp;
  };
  std::optional<Uptime> uptime_;
};

}  // namespace panelgate::sync
