// What a session sends next in each lane.
#include <algorithm>

#include "engine/sync/session.hpp"

namespace panelgate::sync {

TimePoint Session::ready_at(Lane lane) const {
  if (presence_.in_doubt()) {
    return lane == (is_present() ? Lane::polls : Lane::probe) ? presence_.next_probe() : never;
  }
  // One read at a time: the rest of a long one goes before any other.
  const auto reads = !reading_                      ? mirror_->poller().ready_at(lane)
                     : reading_->query.lane == lane ? TimePoint{}
                                                    : never;
  const bool settled = presence_.state() == Presence::State::present;
  const auto paints = settled ? mirror_->painter().ready_at(lane) : never;
  switch (lane) {
    case Lane::urgent:
      if (mirror_->buttons().has_frame() || !follow_up_.empty()) return TimePoint{};
      return std::min({reads, paints, painting_a_command_ ? never : commands_.ready_at()});
    case Lane::values:
      return paints;
    case Lane::bulk:
      return settled ? std::min(paints, mirror_->curves().ready_at()) : never;
    case Lane::audit:
      if (!settled) return never;
      return resting_audit_ && !reading_ ? TimePoint{} : reads;
    default:
      return reads;
  }
}

std::optional<Transmission> Session::take(Lane lane, bool half_duplex) {
  last_write_.reset();
  const bool guarding = lane == Lane::urgent && mirror_->painter().has_guard();
  auto transmission = choose(lane, half_duplex);
  if (transmission) {
    ++context_.stamp;
    transmission->is_for_values = guarding;
  }
  const auto& panel = context_.config();
  if (painting_a_command_ && mirror_->is_current(panel.page_point()) &&
      mirror_->is_current(panel.backlight_point())) {
    painting_a_command_ = false;
  }
  publish_gauges();
  return transmission;
}

std::optional<Transmission> Session::choose(Lane lane, bool half_duplex) {
  if (presence_.in_doubt()) return send_query(mirror_->poller().status_query());
  if (lane == Lane::audit && !reading_) reading_.swap(resting_audit_);
  if (reading_ && reading_->query.lane == lane) return send_next_part();
  switch (lane) {
    case Lane::urgent:
      return choose_urgent(half_duplex);
    case Lane::values:
      return send_paint(lane, half_duplex);
    case Lane::bulk: {
      // Curves and other transfers take turns.
      const bool curves_first = !std::exchange(curve_had_last_turn_, false);
      if (curves_first || mirror_->painter().ready_at(lane) == never) {
        if (auto frame = mirror_->curves().take()) {
          curve_had_last_turn_ = true;
          return send_write(std::move(*frame), half_duplex);
        }
      }
      return send_paint(lane, half_duplex);
    }
    default:
      return send_query(mirror_->poller().take(lane));
  }
}

std::optional<Transmission> Session::choose_urgent(bool half_duplex) {
  if (auto frame = mirror_->buttons().take()) return send_write(std::move(*frame), half_duplex);
  if (!follow_up_.empty()) return send_write(std::exchange(follow_up_, {}), half_duplex);
  if (presence_.state() == Presence::State::present) {
    if (auto paint = send_paint(Lane::urgent, half_duplex)) return paint;
  }
  // Commands and urgent reads take turns.
  const bool can_read = !reading_ && mirror_->poller().ready_at(Lane::urgent) != never;
  if (!std::exchange(command_had_last_turn_, false) || !can_read) {
    if (auto step = send_step(half_duplex)) {
      command_had_last_turn_ = true;
      return step;
    }
  }
  return can_read ? send_query(mirror_->poller().take(Lane::urgent)) : std::nullopt;
}

std::optional<Transmission> Session::send_paint(Lane lane, bool half_duplex) {
  auto paint = mirror_->take_paint(lane);
  if (!paint) return std::nullopt;
  last_write_ = paint->range;
  return send_write(std::move(paint->frame), half_duplex);
}

Transmission Session::send_write(Bytes frame, bool half_duplex) {
  if (!half_duplex || !acknowledgements_.expected()) return {std::move(frame)};
  awaiting_ = Awaiting::acknowledgement;
  const auto wait = acknowledgements_.dependable() ? context_.patience() : context_.patience() / 2;
  return {std::move(frame), wait, protocol_->traits().acknowledgement_size};
}

std::optional<Transmission> Session::send_step(bool half_duplex) {
  step_ = painting_a_command_ ? nullptr : commands_.take();
  if (step_ == nullptr) return std::nullopt;
  if (step_->is_answer) {
    awaiting_ = Awaiting::answer;
    return Transmission{step_->frame, context_.patience() + step_->extra_timeout, step_->answer_size};
  }
  auto transmission = send_write(step_->frame, half_duplex);
  if (transmission.patience) {
    awaiting_ = Awaiting::command_acknowledgement;
  } else {
    commands_.finish_step({});
  }
  return transmission;
}

std::optional<Transmission> Session::send_query(std::optional<Query> query) {
  if (!query) return std::nullopt;
  // A probe can interrupt a long read, which then counts as unanswered.
  if (reading_) finish_reading(false);
  reading_ = Reading{*query, context_.stamp, {}, {query->range.location, 0}};
  return send_next_part();
}

Transmission Session::send_next_part() {
  auto& [query, stamp, bytes, part] = *reading_;
  const auto left = query.range.end().index - part.end().index;
  const std::uint32_t most = query.status ? left : protocol_->space(part.location.space).units_per_read;
  part = {part.end(), std::min(left, most)};
  auto read = protocol_->read(part.location, static_cast<std::uint16_t>(part.units));
  awaiting_ = Awaiting::reading;
  return {std::move(read.frame), context_.patience(), read.reply_size};
}

}  // namespace panelgate::sync
