#include "engine/sync/buttons.hpp"

#include <algorithm>

namespace panelgate::sync {

void Buttons::inherit(const Buttons& before) {
  polled_.inherit(before.polled_);
  reported_.inherit(before.reported_);
  holds_.inherit(before.holds_);
}

std::optional<Bytes> Buttons::take_clearing() {
  auto clearing = polled_.take_clearing();
  if (clearing.to_check) poller_.read_soon(*clearing.to_check);
  return std::move(clearing.frame);
}

TimePoint Buttons::read_ready_at(Lane lane) const {
  return std::min(lane == Lane::urgent ? holds_.ready_at() : never, reported_.ready_at(lane));
}

std::optional<Query> Buttons::take_read(Lane lane) {
  if (lane == Lane::urgent && has_read_that_cannot_wait()) return poller_.urgent_query(holds_.take_read());
  return reported_.take_read(lane);
}

void Buttons::command_sent(const Step& step) {
  if (!step.sets_pressed) return;
  if (reported_.has(*step.sets_pressed)) reported_.forget(*step.sets_pressed);
  if (slots_.at(*step.sets_pressed)) holds_.release_all();
}

void Buttons::request_read(Next next, SlotId button) {
  if (next != Next::nothing) poller_.read_soon(next == Next::read_page ? slots_.page() : button);
}

void Buttons::read(SlotId id, ByteView bytes, Stamp stamp) {
  if (slots_[id].role == Slot::Role::hold) return holds_.read(id, bytes, stamp);
  request_read(polled_.read(id, bytes, stamp), id);
}

void Buttons::read_pressed_state(const Reading& reading) {
  const auto location = reading.query.range.location;
  if (reported_.has(location) && reported_.read(location, reading.bytes, reading.stamp) == Next::read_page)
    poller_.read_soon(slots_.page());
}

void Buttons::unanswered(Location location) {
  if (reported_.has(location)) reported_.unanswered(location);
}

void Buttons::uploaded(SlotId id, ByteView bytes) {
  if (slots_[id].role == Slot::Role::hold) return holds_.uploaded(id, bytes);
  request_read(polled_.uploaded(id, bytes), id);
}

void Buttons::on_status(const PageView& view, std::uint16_t page, bool turned) {
  if (turned) holds_.release_all();
  polled_.on_status(view, turned);
  reported_.on_status(page, turned);
}

void Buttons::check_passed(Stamp began, const std::function<bool(Stamp, Stamp)>& is_credible) {
  polled_.check_passed(began, is_credible);
  holds_.check_passed(began, is_credible);
}

void Buttons::rebooted() {
  holds_.release_all();
  reported_.forget_all();
  for (const auto id : polled_.rebooted()) {
    if (!context_.is_slow()) poller_.read_soon(id);
  }
}

}  // namespace panelgate::sync
