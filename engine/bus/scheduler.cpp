#include "engine/bus/scheduler.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::bus {
namespace {

using sync::Lane;

constexpr std::size_t longest_frame = 1024;
/// So much of a reply has arrived by the time that it is overdue, even through an adapter that gathers bytes.
constexpr std::size_t start_of_a_reply = 32;
/// In a row, so that a machine that is always late still finds a dead panel.
constexpr int most_stalls_excused = 3;

std::size_t index_of(Lane lane) {
  return static_cast<std::size_t>(lane);
}

}  // namespace

Scheduler::Scheduler(BusConfig config, Send send)
    : config_(std::move(config)),
      wire_name_("bus " + config_.name),
      send_(std::move(send)),
      receiver_({
          .on_message = std::bind_front(&Scheduler::on_message, this),
          .on_garbage = std::bind_front(&Scheduler::on_garbage, this),
          .on_echo =
              [this] {
                if (config_.serial.echo || std::exchange(echo_reported_, true)) return;
                log::warning("{}: the adapter hears its own frames; set `echo: true`", wire_name_);
              },
          .on_echo_missing =
              [this](bool latest) {
                if (config_.serial.echo) on_collision(latest);
              },
      }) {}

void Scheduler::set_sessions(const std::vector<sync::Session*>& sessions) {
  const auto before = std::exchange(members_, {});
  std::vector<const panels::Protocol*> protocols;
  for (auto* session : sessions) {
    const auto old = std::ranges::find(before, session, &Member::session);
    members_.push_back(old != before.end() ? *old : Member{session});
    protocols.push_back(&session->protocol());
  }
  receiver_.set_protocols(std::move(protocols));
  const auto is_gone = [&](auto* session) { return std::ranges::find(sessions, session) == sessions.end(); };
  if (request_ && is_gone(request_->session)) {
    wire_free_at_ = request_->deadline;
    request_.reset();
  }
  if (is_gone(last_sender_)) last_sender_ = nullptr;
}

void Scheduler::link_opened() {
  open_ = true;
  receiver_.doubt_echo(!config_.serial.echo);
}

void Scheduler::link_closed() {
  open_ = false;
  request_.reset();
  receiver_.reset();
  for (auto& member : members_) {
    member.knows_link_is_open = false;
    member.session->link_closed();
  }
}

Duration Scheduler::latency() const {
  return config_.tcp ? timing::serial_server_latency : Duration::zero();
}

Duration Scheduler::silence() const {
  return timing::longest_pause_in_frame + config_.serial.wire_time(4) + latency();
}

TimePoint Scheduler::partial_ends_at() const {
  return last_byte_at_ + (receiver_.holds_end_of_garbage()
                              ? config_.serial.wire_time(4) + timing::pause_after_garbage
                              : silence());
}

bool Scheduler::receive(ByteView bytes, TimePoint now) {
  const auto before = counters_.frames_received + counters_.garbage_bytes + counters_.collisions;
  counters_.bytes_received += bytes.size();
  stalls_excused_ = 0;
  const auto began = now - config_.serial.wire_time(bytes.size());
  overlapped_ = (overlapped_ && receiver_.is_mid_frame()) ||
                (!config_.full_duplex && began < wire_free_at_ + timing::send_ahead);
  last_byte_at_ = now;
  // The panel needs a moment to release an RS-485 line.
  quiet_at_ = now + config_.serial.wire_time(2) - timing::least_delivery_delay;
  receiver_.receive(bytes);
  if (receiver_.is_mid_frame()) quiet_at_ = partial_ends_at();
  if (!receiving_since_) receiving_since_ = now;
  const bool is_part_of_answer =
      request_ && receiver_.is_mid_frame() &&
      before == counters_.frames_received + counters_.garbage_bytes + counters_.collisions;
  return !is_part_of_answer || due_ > quiet_at_ + timing::longest_wait_for_rest;
}

void Scheduler::on_message(std::size_t member, const panels::Message& message, ByteView frame) {
  auto* session = members_[member].session;
  ++counters_.frames_received;
  if (log::tracing()) {
    log::frame(wire_name_, log::Direction::received, frame,
               session->context().config().name + ": " + session->protocol().explain_received(message));
  }
  const bool unasked = !session->receive(message);
  if (!unasked && request_) {
    members_[member].turnaround.add(last_byte_at_ - request_->sent_until -
                                    config_.serial.wire_time(frame.size()));
    end_request(true, last_byte_at_);
  }
  if (!unasked || request_) return;
  count_busy(last_byte_at_ - config_.serial.wire_time(frame.size()), last_byte_at_);
  if (std::holds_alternative<panels::Touch>(message.meaning)) quiet_at_ += timing::pause_after_report;
}

void Scheduler::on_garbage(ByteView bytes) {
  counters_.garbage_bytes += bytes.size();
  quiet_at_ = std::max(quiet_at_, last_byte_at_ + config_.serial.wire_time(4) + timing::pause_after_garbage);
  suspect_lost_report(true);
  if (log::tracing()) log::frame(wire_name_, log::Direction::received, bytes, "not understood");
  if (std::exchange(overlapped_, false) && !config_.serial.echo) return on_collision(true);
  if (const auto more = noise_log_.admit(last_byte_at_)) {
    log::warning(
        "{}: skipped bytes that are no panel's frame, {} so far; check the baud rate, CRC setting and wiring",
        wire_name_, counters_.garbage_bytes);
  }
}

void Scheduler::on_collision(bool latest_frame) {
  ++counters_.collisions;
  suspect_lost_report(true);
  if (latest_frame && last_sender_ != nullptr) last_sender_->last_frame_lost();
  if (noise_log_.admit(wire_free_at_)) {
    log::warning("{}: a frame of ours collided{}, {} so far; a touch report may be lost", wire_name_,
                 config_.serial.echo ? " or was not echoed" : "", counters_.collisions);
  }
}

void Scheduler::excuse_stall(TimePoint now) {
  if (due_ == never || now - due_ < timing::noticeable_stall || stalls_excused_ == most_stalls_excused)
    return;
  ++stalls_excused_;
  if (request_) {
    for (auto* deadline : {&request_->deadline, &request_->retry_at, &request_->retry_after_sign_at})
      *deadline = std::max(*deadline, now + silence());
  }
  if (!receiver_.is_mid_frame()) return;
  last_byte_at_ = now;
  quiet_at_ = partial_ends_at();
}

TimePoint Scheduler::advance(TimePoint now) {
  excuse_stall(now);
  due_ = do_what_is_due(now);
  return due_;
}

TimePoint Scheduler::do_what_is_due(TimePoint now) {
  TimePoint next = never;
  for (auto& member : members_) {
    if (open_ && !std::exchange(member.knows_link_is_open, true)) member.session->link_opened();
    next = std::min(next, member.session->advance());
  }
  if (!open_) return next;

  if (receiver_.is_mid_frame() && now >= partial_ends_at()) receiver_.give_up_on_partial();
  if (now >= quiet_at_) receiving_since_.reset();
  receiver_.expire_echoes(now);
  if (request_ && now >= gives_up_at()) end_request(false, now);

  TimePoint next_frame = now;
  while (next_frame <= now) next_frame = send_next(now);

  if (request_) next = std::min(next, gives_up_at());
  if (receiver_.is_mid_frame()) next = std::min(next, partial_ends_at());
  if (config_.serial.echo) next = std::min(next, receiver_.next_echo_deadline());
  return std::min(next, next_frame);
}

/// An answer that has begun to arrive is heard out.
TimePoint Scheduler::gives_up_at() const {
  const auto deadline = std::min(request_->deadline, request_->retry_at);
  return std::max(deadline, std::min(quiet_at_, request_->deadline + silence() +
                                                    config_.serial.wire_time(longest_frame)));
}

TimePoint Scheduler::wire_open_at() const {
  const auto ours = wire_free_at_ + (frame_gap_ > Duration::zero() ? frame_gap_ : -timing::send_ahead);
  if (config_.full_duplex || !receiving_since_) return ours;
  // A line that never goes quiet must not silence us for good.
  const auto at_latest = *receiving_since_ + silence() + config_.serial.wire_time(longest_frame);
  return std::max(ours, std::min(quiet_at_, at_latest));
}

TimePoint Scheduler::lane_open_at(Lane lane) const {
  // Only values are sure to be writes, which a full-duplex wire can carry while an answer is due.
  if (request_ && !(config_.full_duplex && lane == Lane::values)) return never;
  return rest_until_[index_of(lane)];
}

TimePoint Scheduler::send_next(TimePoint now) {
  LaneShares::Lanes ready;
  TimePoint earliest = never;
  for (std::size_t index = 0; index < sync::lane_count; ++index) {
    const auto lane = static_cast<Lane>(index);
    const auto open_at = lane_open_at(lane);
    if (open_at == never) continue;
    for (const auto& member : members_) {
      const auto at = std::max({open_at, member.next_frame, member.session->ready_at(lane)});
      earliest = std::min(earliest, at);
      if (at <= now) ready.set(index);
    }
  }
  earliest = std::max(earliest, wire_open_at());
  if (earliest > now) return earliest;
  serve(shares_.choose(ready), now);
  return now;
}

void Scheduler::serve(Lane lane, TimePoint now) {
  auto& cursor = next_member_[index_of(lane)];
  for (std::size_t tried = 0; tried < members_.size(); ++tried) {
    cursor = (cursor + 1) % members_.size();
    auto& member = members_[cursor];
    if (member.next_frame > now || member.session->ready_at(lane) > now) continue;
    if (auto transmission = member.session->take(lane, !config_.full_duplex)) {
      const auto charged_to = transmission->charged_to.value_or(lane);
      transmit(member, charged_to, std::move(*transmission), now);
    }
    return;
  }
}

void Scheduler::transmit(Member& member, Lane lane, sync::Transmission transmission, TimePoint now) {
  auto* session = member.session;
  const auto& traits = session->protocol().traits();
  const auto size = transmission.frame.size();
  const bool taken = send_(transmission.frame);
  if (log::tracing()) {
    log::frame(
        wire_name_, log::Direction::sent, transmission.frame,
        session->context().config().name + ": " + session->protocol().explain_sent(transmission.frame));
  }
  ++counters_.frames_sent;
  if (!request_) stalls_excused_ = 0;
  counters_.bytes_sent += size;
  receiving_since_.reset();
  last_sender_ = session;
  if (!taken) session->last_frame_lost();

  const auto start = std::max(now, wire_free_at_);
  const auto wire_time = config_.serial.wire_time(size);
  if (start > wire_free_at_ + config_.serial.wire_time(2)) burst_began_at_ = start;
  wire_free_at_ = start + wire_time;
  suspect_hidden_report();
  // A panel hears its neighbours' frames too, so the longest gap holds for all.
  frame_gap_ = {};
  for (const auto& any : members_) frame_gap_ = std::max(frame_gap_, any.session->frame_gap());
  auto spacing = traits.frame_interval;
  if (traits.burst_bytes > 0) {
    // Spread evenly, with room left for the one frame that straddles the window's edge.
    spacing = std::max(spacing, traits.burst_window * static_cast<std::int64_t>(size) /
                                    static_cast<std::int64_t>(traits.burst_bytes - traits.burst_bytes / 16));
  }
  member.next_frame = spacing > wire_time ? start + spacing : TimePoint{};
  const auto charged = std::max(wire_time + frame_gap_, spacing);
  shares_.charge(lane, charged);
  count_busy(start, start + charged);
  receiver_.expect_echo(std::move(transmission.frame), wire_free_at_ + silence());
  if (!transmission.timeout) return;
  const auto deadline =
      wire_free_at_ + config_.serial.wire_time(transmission.reply_size) + *transmission.timeout + latency();
  assert(!request_);
  request_ = Request{session, lane, start, charged, deadline, wire_free_at_};
  // A press would be over before the timeout.
  if (!transmission.may_be_retried || !member.turnaround.is_known() || config_.full_duplex ||
      button_sweep_time() == Duration::zero())
    return;
  const auto earliest = wire_free_at_ + timing::early_retry_margin +
                        config_.serial.wire_time(std::min(transmission.reply_size, start_of_a_reply));
  request_->retry_after_sign_at = earliest + 2 * member.turnaround.usual();
  if (traits.report_size > 0 && !session->context().config().timeout)
    request_->retry_at = earliest + 2 * member.turnaround.slowest();
}

Duration Scheduler::button_sweep_time() const {
  Duration total{};
  for (const auto& [session, next_frame, knows_link, turnaround] : members_) {
    const auto buttons = static_cast<std::int64_t>(session->readable_buttons());
    if (buttons > 0)
      total += buttons * button_read_time(config_, session->protocol().traits(), turnaround.usual());
  }
  return total;
}

/// A report that begins and ends while we send leaves no sign. Reading the buttons all the time is the cure
/// only where each has its turn within a press. Otherwise it would destroy more reports than it makes up for.
void Scheduler::suspect_hidden_report() {
  if (config_.full_duplex || config_.serial.echo) return;
  const bool may_hide_one = std::ranges::any_of(members_, [this](const Member& member) {
    const auto size = member.session->protocol().traits().report_size;
    return size > 0 && wire_free_at_ - burst_began_at_ > config_.serial.wire_time(size - 2);
  });
  if (may_hide_one && button_sweep_time() < timing::quick_press) suspect_lost_report(false);
}

void Scheduler::suspect_lost_report(bool has_sign) {
  if (has_sign && request_) request_->retry_at = std::min(request_->retry_at, request_->retry_after_sign_at);
  for (const auto& member : members_) member.session->suspect_lost_report(has_sign);
}

void Scheduler::count_busy(TimePoint from, TimePoint until) {
  if (until <= busy_until_) return;
  counters_.busy += until - std::max(from, busy_until_);
  busy_until_ = until;
}

void Scheduler::end_request(bool answered, TimePoint now) {
  const auto request = *std::exchange(request_, std::nullopt);
  const auto used = std::max(now - request.started, request.charged);
  shares_.charge(request.lane, used - request.charged);
  count_busy(request.started, now);
  if (request.lane == Lane::read_back)
    rest_until_[index_of(Lane::read_back)] = now + timing::rest_after_read_back * used;
  if (answered) return;
  if (request.session->is_present()) suspect_lost_report(true);
  if (now < request.deadline) return request.session->retry();

  const bool in_the_way = std::ranges::any_of(members_, [&](const Member& member) {
    return member.session != request.session && member.session->is_present();
  });
  if (request.lane == Lane::probe && in_the_way) {
    rest_until_[index_of(Lane::probe)] = now + timing::rest_after_any_probe * used;
  }
  request.session->time_out(in_the_way
                                ? std::chrono::duration_cast<Duration>(timing::rest_after_own_probe * used)
                                : Duration::zero());
}

}  // namespace panelgate::bus
