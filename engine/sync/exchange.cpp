#include "engine/sync/exchange.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::sync {
namespace {

constexpr std::size_t most_overdue_replies = 16;
/// Missed in a row before we stop waiting for them: from a panel that has sent some, and one that never has.
constexpr unsigned most_missed_acknowledgements = 6;
constexpr unsigned most_missed_at_first = 2;

}  // namespace

void Exchange::await(Awaiting what) {
  assert(awaiting_ == Awaiting::nothing);
  awaiting_ = what;
}

bool Exchange::expects_acknowledgement() const {
  const auto configured = context_.traits().acknowledgement;
  if (configured != Traits::Acknowledgement::find_out)
    return configured == Traits::Acknowledgement::every_write;
  return missed_acknowledgements_ <
         (ever_acknowledged_ ? most_missed_acknowledgements : most_missed_at_first);
}

bool Exchange::acknowledgements_are_reliable() const {
  return ever_acknowledged_ && missed_acknowledgements_ < most_missed_acknowledgements;
}

Transmission Exchange::write(Bytes frame, bool half_duplex) {
  if (!half_duplex || !expects_acknowledgement()) return {std::move(frame)};
  await(Awaiting::acknowledgement);
  const auto timeout = acknowledgements_are_reliable() ? context_.timeout() : context_.timeout() / 2;
  return {std::move(frame), timeout, context_.traits().acknowledgement_size};
}

Transmission Exchange::command(const Step& step, bool half_duplex) {
  if (step.is_answer) {
    await(Awaiting::answer);
    is_answer_ = step.is_answer;
    return {step.frame, context_.timeout() + step.extra_timeout, step.answer_size};
  }
  auto transmission = write(step.frame, half_duplex);
  if (transmission.timeout) awaiting_ = Awaiting::command_acknowledgement;
  step_may_go_unacknowledged_ = step.may_go_unacknowledged;
  return transmission;
}

Transmission Exchange::ping() {
  auto request = context_.protocol.read(context_.traits().status_location, context_.traits().status_units);
  await(Awaiting::ping);
  return {
      std::move(request.frame), context_.timeout(), request.reply_size, {}, !std::exchange(retrying_, false)};
}

Transmission Exchange::read(const Query& query) {
  assert(!reading_);
  reading_ = Reading{query, context_.stamp, {}, {query.range.location, 0}};
  return next_part();
}

bool Exchange::has_next_part(Lane lane) const {
  const auto& reading = reading_ ? reading_ : resting_;
  return reading && (retrying_ && reading_ ? Lane::urgent : reading->query.lane) == lane;
}

Transmission Exchange::next_part() {
  if (!reading_) reading_.swap(resting_);
  auto& [query, stamp, bytes, part] = *reading_;
  const auto left = query.range.end().index - part.end().index;
  const std::uint32_t most =
      query.status ? left : context_.protocol.space(part.location.space).units_per_read;
  part = {part.end(), std::min(left, most)};
  auto request = context_.protocol.read(part.location, static_cast<std::uint16_t>(part.units));
  await(Awaiting::reply);
  return {
      std::move(request.frame), context_.timeout(), request.reply_size, {}, !std::exchange(retrying_, false)};
}

void Exchange::cancel_all_reads() {
  assert(awaiting_ != Awaiting::reply);
  reading_.reset();
  resting_.reset();
}

bool Exchange::is_awaited(const Message& message) const {
  switch (awaiting_) {
    case Awaiting::nothing:
      return false;
    case Awaiting::reply:
      return is_reply_to(reading_->part, message);
    case Awaiting::answer:
      return is_answer_(message);
    case Awaiting::ping:
      return is_reply_to({context_.traits().status_location, context_.traits().status_units}, message);
    default:
      return std::holds_alternative<Acknowledged>(message.meaning);
  }
}

bool Exchange::is_reply_to(Range range, const Message& message) const {
  if (const auto* refusal = std::get_if<Unavailable>(&message.meaning))
    return refusal->location == range.location;
  const auto* contents = std::get_if<Contents>(&message.meaning);
  if (contents == nullptr || contents->location != range.location) return false;
  const std::size_t unit = context_.protocol.space(range.location.space).unit_bytes;
  return unit == 0 || contents->bytes.size() == range.units * unit;
}

Exchange::Outcome Exchange::receive(const Message& message) {
  if (std::holds_alternative<Acknowledged>(message.meaning)) {
    ever_acknowledged_ = true;
    missed_acknowledgements_ = 0;
  }
  if (!is_awaited(message))
    return {take_late_reply(message) ? Outcome::Kind::late_reply : Outcome::Kind::unasked};
  switch (std::exchange(awaiting_, Awaiting::nothing)) {
    case Awaiting::reply:
      if (const auto* contents = std::get_if<Contents>(&message.meaning)) return take_reply(*contents);
      return {Outcome::Kind::read, true, cancel_read()};
    case Awaiting::ping:
      return {Outcome::Kind::ping};
    case Awaiting::answer:
      return {.kind = Outcome::Kind::command, .answer = message};
    case Awaiting::command_acknowledgement:
      return {Outcome::Kind::command};
    default:
      return {Outcome::Kind::write};
  }
}

Exchange::Outcome Exchange::take_reply(const Contents& contents) {
  reading_->bytes.insert(reading_->bytes.end(), contents.bytes.begin(), contents.bytes.end());
  if (reading_->part.end() == reading_->query.range.end())
    return {.kind = Outcome::Kind::read, .reading = cancel_read()};
  if (reading_->query.lane == Lane::read_back) resting_ = cancel_read();
  return {Outcome::Kind::part_of_read};
}

bool Exchange::take_late_reply(const Message& message) {
  // Nothing else could pass for an upload.
  if (!std::holds_alternative<Contents>(message.meaning)) return false;
  std::erase_if(overdue_, [now = context_.now()](const auto& reply) { return reply.second < now; });
  const auto late = std::ranges::find_if(overdue_, [&](const auto& reply) { return reply.first(message); });
  if (late == overdue_.end()) return false;
  overdue_.erase(late);
  return true;
}

Exchange::Awaiting Exchange::stop_waiting() {
  IsAnswer is_late;
  if (awaiting_ == Awaiting::answer) is_late = is_answer_;
  // No widget lies where the status does, so a late one is harmless.
  if (awaiting_ == Awaiting::reply && !reading_->query.status)
    is_late = std::bind_front(&Exchange::is_reply_to, this, reading_->part);
  if (is_late) {
    if (overdue_.size() == most_overdue_replies) overdue_.pop_front();
    overdue_.emplace_back(std::move(is_late), context_.now() + timing::latest_reply);
  }
  return std::exchange(awaiting_, Awaiting::nothing);
}

void Exchange::retry() {
  if (stop_waiting() == Awaiting::reply) reading_->part.units = 0;
  retrying_ = true;
}

Exchange::Outcome Exchange::time_out() {
  const auto awaited = stop_waiting();
  assert(awaited != Awaiting::nothing);
  if (awaited == Awaiting::reply) return {Outcome::Kind::read, true, cancel_read()};
  if (awaited == Awaiting::answer) return {Outcome::Kind::command, true};
  if (awaited == Awaiting::ping) return {Outcome::Kind::ping, true};
  if (awaited == Awaiting::command_acknowledgement && step_may_go_unacknowledged_)
    return {Outcome::Kind::command};
  const bool lost = acknowledgements_are_reliable();
  missed_acknowledgements_ = std::min(missed_acknowledgements_ + 1, most_missed_acknowledgements);
  return {awaited == Awaiting::acknowledgement ? Outcome::Kind::write : Outcome::Kind::command, lost};
}

}  // namespace panelgate::sync
