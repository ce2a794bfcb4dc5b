// What a session makes of a panel's messages, and of its silence.
#include <algorithm>

#include "engine/sync/session.hpp"

namespace panelgate::sync {
namespace {

constexpr auto latest_reply = std::chrono::seconds(5);
constexpr std::size_t most_overdue_replies = 16;
/// A press found after a longer silence may be too old to act on.
constexpr auto longest_unwatched = std::chrono::seconds(3);

}  // namespace

bool Session::receive(const Message& message) {
  const Plant::Batch batch(context_.plant);
  const auto now = context_.now();
  if (!is_present() && now - last_heard_ > longest_unwatched) mirror_->buttons().lose_track();
  last_heard_ = now;
  if (std::holds_alternative<Acknowledged>(message.meaning)) acknowledgements_.received();

  const bool was_awaited = take_as_answer(message);
  if (!was_awaited) take_unasked(message);
  act_on_verdict();
  publish_gauges();
  return was_awaited;
}

bool Session::is_reply_to(Range range, const Contents& contents) const {
  const std::size_t unit = protocol_->space(range.location.space).unit_bytes;
  return contents.location == range.location && (unit == 0 || contents.bytes.size() == range.units * unit);
}

bool Session::take_as_answer(const Message& message) {
  const auto* contents = std::get_if<Contents>(&message.meaning);
  const auto awaited = awaiting_;
  const bool matches = awaited == Awaiting::reading
                           ? contents != nullptr && is_reply_to(reading_->part, *contents)
                       : awaited == Awaiting::answer ? step_->is_answer(message)
                                                     : std::holds_alternative<Acknowledged>(message.meaning);
  if (awaited == Awaiting::nothing || !matches) return false;
  awaiting_ = Awaiting::nothing;
  answered();
  if (awaited == Awaiting::reading) {
    reading_->bytes.insert(reading_->bytes.end(), contents->bytes.begin(), contents->bytes.end());
    if (reading_->part.end() == reading_->query.range.end()) {
      finish_reading(true);
    } else if (reading_->query.lane == Lane::audit) {
      resting_audit_ = std::exchange(reading_, std::nullopt);
    }
  } else if (awaited != Awaiting::acknowledgement) {
    commands_.finish_step(awaited == Awaiting::answer ? message : Message{});
  }
  return true;
}

void Session::answered() {
  if (!is_present()) mirror_->poller().restart(context_.now());
  if (unanswered_ && presence_.misses() == 1) mirror_->unanswered(*unanswered_);
  if (unanswered_) mirror_->read_guard_again();
  unanswered_.reset();
  presence_.answer();
}

void Session::finish_reading(bool answered) {
  const auto reading = *std::exchange(reading_, std::nullopt);
  if (answered && reading.query.status) {
    if (const auto status = protocol_->status(reading.bytes)) apply_status(*status, reading.stamp);
  } else if (answered) {
    mirror_->read(reading.query.range, reading.bytes, reading.stamp);
  }
  act_on_verdict();
  if (!mirror_->poller().finished(reading.query, answered)) return;
  const bool returning = presence_.state() == Presence::State::returning;
  mirror_->judge().rule(returning);
  act_on_verdict();
  if (presence_.state() == Presence::State::returning) come_online();
}

void Session::apply_status(const Status& status, Stamp stamp) {
  const auto now = context_.now();
  const auto before = std::exchange(uptime_, std::nullopt);
  if (status.uptime) uptime_ = Uptime{*status.uptime, now, stamp};
  bool ran_throughout = false;
  if (before && status.uptime) {
    // The counter is rounded down, and the two clocks drift.
    const auto elapsed = now - before->at;
    if (*status.uptime < before->reading || *status.uptime + std::chrono::seconds(2) < elapsed * 9 / 10) {
      rebooted("its run-time counter has started again");
    } else if (*status.uptime > elapsed + context_.patience()) {
      ran_throughout = true;
      mirror_->memory().continuity().prove_solid(before->stamp, stamp);
    }
  }
  mirror_->set_has_uptime(ran_throughout);
  mirror_->read_page(status.page, stamp);

  auto& gauges = context_.plant.panel_gauges(context_.panel);
  gauges.touch_down = status.pen && status.pen->down;
  if (status.pen) {
    gauges.touch_x = status.pen->x;
    gauges.touch_y = status.pen->y;
    saver_.touch(now);
  }
  follow_up_ = status.follow_up;
}

void Session::take_unasked(const Message& message) {
  if (!is_present()) presence_.probe_now();
  if (const auto* touch = std::get_if<Touch>(&message.meaning)) return mirror_->touched(*touch);
  if (std::holds_alternative<Booted>(message.meaning)) return rebooted("it has announced one");
  const auto* contents = std::get_if<Contents>(&message.meaning);
  if (contents == nullptr) return;

  std::erase_if(overdue_, [this](const Overdue& reply) { return reply.until < context_.now(); });
  const auto late =
      std::ranges::find_if(overdue_, [&](const Overdue& reply) { return reply.is_answer(message); });
  if (late != overdue_.end()) {
    mirror_->read_again(*contents);
    overdue_.erase(late);
  } else if (contents->location == protocol_->traits().status_location) {
    mirror_->poller().hurry();
  } else {
    mirror_->uploaded(*contents);
  }
}

void Session::expect_late(std::function<bool(const Message&)> is_answer) {
  if (overdue_.size() == most_overdue_replies) overdue_.pop_front();
  overdue_.push_back({std::move(is_answer), context_.now() + latest_reply});
}

Session::Awaiting Session::stop_waiting() {
  if (awaiting_ == Awaiting::answer) expect_late(step_->is_answer);
  if (awaiting_ == Awaiting::reading && !reading_->query.status) {
    expect_late([this, part = reading_->part](const Message& message) {
      return is_reply_to(part, std::get<Contents>(message.meaning));
    });
  }
  return std::exchange(awaiting_, Awaiting::nothing);
}

void Session::time_out(Duration least_probe_rest) {
  const auto awaited = stop_waiting();
  const Reply no_answer{Reply::Outcome::timeout,
                        "timeout: the panel did not answer, and may or may not have done it"};
  if (awaited == Awaiting::acknowledgement || awaited == Awaiting::command_acknowledgement) {
    const bool lost = acknowledgements_.dependable();
    acknowledgements_.missed();
    if (awaited == Awaiting::command_acknowledgement) {
      lost ? commands_.fail_step(no_answer) : commands_.finish_step({});
    }
    if (!lost) return;
    last_frame_lost();
  } else if (awaited == Awaiting::answer) {
    commands_.fail_step(no_answer);
  } else if (awaited == Awaiting::reading) {
    if (!reading_->query.status) unanswered_ = reading_->query.range;
    finish_reading(false);
  }
  ++context_.counters.timeouts;
  presence_.miss(context_.now(), least_probe_rest);
  if (!is_present() && presence_.misses() >= Presence::misses_until_absent) {
    go_offline("it does not answer; check its power, wiring, baud rate, address and CRC setting");
  }
  publish_gauges();
}

void Session::last_frame_lost() {
  if (const auto range = std::exchange(last_write_, std::nullopt)) mirror_->write_lost(*range);
}

}  // namespace panelgate::sync
