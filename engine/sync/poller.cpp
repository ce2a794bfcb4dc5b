#include "engine/sync/poller.hpp"

#include <algorithm>

namespace panelgate::sync {
namespace {

constexpr Duration audit_period = std::chrono::seconds(10);
constexpr Duration longest_audit_step = std::chrono::seconds(1);
/// Sending a curve or a bitmap again is visible and takes long.
constexpr Duration bulk_audit_period = std::chrono::seconds(60);
constexpr Duration mute_input_interval = std::chrono::seconds(5);

/// At most `interval` after `now`, on a beat that all panels share, so that an idle gateway wakes once for
/// all.
TimePoint next_beat(TimePoint now, Duration interval) {
  return now + interval - now.time_since_epoch() % interval;
}

}  // namespace

Duration status_interval(const PanelConfig& panel) {
  return std::min<Duration>(panel.poll, std::chrono::milliseconds(500));
}

Poller::Poller(Context& context, const Memory& memory, Painter& painter, Judge& judge,
               std::set<SlotId>& to_read)
    : context_(context),
      memory_(memory),
      painter_(painter),
      judge_(judge),
      to_read_(to_read),
      polled_(polled_ranges(memory.slots(), context.protocol)),
      next_audit_(context.now() + longest_audit_step) {}

TimePoint Poller::ready_at(Lane lane) const {
  if (lane == Lane::audit) return next_audit_;
  if (context_.traits().broadcast) return never;
  if (lane == Lane::urgent) return to_read_.empty() ? never : TimePoint{};
  if (lane != Lane::polls) return never;
  if (stage_ == Stage::idle) return next_round_;
  return queries_.empty() ? never : TimePoint{};
}

std::optional<Query> Poller::take(Lane lane) {
  if (ready_at(lane) > context_.now()) return std::nullopt;
  if (lane == Lane::urgent) return take_urgent();
  if (lane == Lane::audit) return take_audit();
  if (stage_ == Stage::idle) start_round();
  const auto query = queries_.front();
  queries_.pop_front();
  return query;
}

Query Poller::status_query() const {
  return {{context_.traits().status_location, context_.traits().status_units}, Lane::polls, true};
}

std::optional<Query> Poller::take_urgent() {
  auto next = to_read_.lower_bound(urgent_cursor_);
  if (next == to_read_.end()) next = to_read_.begin();
  const bool page = *next == memory_.page_slot();
  Query query = page ? status_query() : Query{memory_.slot(*next).range()};
  query.lane = Lane::urgent;
  do {
    urgent_cursor_ = *next + 1;
    next = to_read_.erase(next);
  } while (!page && next != to_read_.end() && *next != memory_.page_slot() &&
           extend_read(query.range, memory_.slot(*next).range(), context_.protocol));
  return query;
}

void Poller::start_round() {
  const auto now = context_.now();
  round_ = context_.stamp;
  stage_ = Stage::scan;
  next_round_ = next_beat(now, status_interval(context_.config()));
  if (now >= next_scan_) {
    next_scan_ = next_beat(now, context_.config().poll);
    const bool retry = now >= next_retry_;
    if (retry) next_retry_ = now + mute_input_interval;
    for (const auto& range : polled_) {
      // An address that is never answered would cost a timeout in every round.
      const bool mute = memory_[memory_.first_from(range.location)].strikes > Memory::strike_limit;
      if (retry || !mute) queries_.push_back({.range = range, .round = round_});
    }
  }
  next_round_ = std::min(next_round_, next_scan_);
  queries_.push_back(status_query());
  queries_.back().round = round_;
}

bool Poller::finished(const Query& query, bool answered) {
  if (query.round != round_ || stage_ == Stage::idle) return false;
  if (!answered && stage_ == Stage::hearing) all_heard_ = false;
  if (!queries_.empty()) return false;
  if (stage_ == Stage::scan) {
    stage_ = Stage::idle;
    if (!judge_.has_doubts() && context_.now() < next_hearing_) return false;
    next_hearing_ = context_.now() + hearing_interval;
    all_heard_ = true;
    for (const auto id : judge_.hearing()) {
      const auto range = memory_.slot(id).range();
      const bool page = id == memory_.page_slot();
      const bool may_join = !page && !queries_.empty() && !queries_.back().status;
      if (may_join && extend_read(queries_.back().range, range, context_.protocol)) continue;
      queries_.push_back(page ? status_query() : Query{range});
      queries_.back().round = round_;
    }
    if (queries_.empty()) return true;
    stage_ = Stage::hearing;
    return false;
  }
  stage_ = Stage::idle;
  if (!all_heard_) next_hearing_ = {};
  return all_heard_;
}

void Poller::restart(TimePoint start) {
  queries_.clear();
  stage_ = Stage::idle;
  next_round_ = start;
  next_scan_ = next_hearing_ = {};
}

bool Poller::audit_reads(SlotId id) const {
  const auto& slot = memory_.slot(id);
  return (slot.role == Slot::Role::output || slot.role == Slot::Role::marker) && slot.is_readable() &&
         memory_[id].held && (memory_[id].strikes < Memory::strike_limit || !memory_[id].last_kept.empty()) &&
         !painter_.is_waiting(id) && !context_.traits().broadcast;
}

void Poller::audit_rewrite(SlotId id) {
  if (memory_.slot(id).role != Slot::Role::output || !memory_[id].held) return;
  const auto period = painter_.is_bulky(id) ? bulk_audit_period : audit_period;
  if (painter_.written_at(id) + period <= context_.now()) painter_.rewrite(id);
}

std::optional<Query> Poller::take_audit() {
  const auto total = static_cast<SlotId>(memory_.slots().size());
  // Rewrites are spread over the period, in at most a hundred steps.
  const SlotId stride = total / 100 + 1;
  std::optional<Query> query;
  SlotId visited = 0;
  if (audit_cursor_ >= total) audit_cursor_ = 0;
  for (; audit_cursor_ < total; ++audit_cursor_, ++visited) {
    const auto range = memory_.slot(audit_cursor_).range();
    if (query) {
      if (!audit_reads(audit_cursor_) || !extend_read(query->range, range, context_.protocol)) break;
    } else if (audit_reads(audit_cursor_)) {
      query = Query{range, Lane::audit};
    } else if (visited >= stride && painter_.waiting() > 0) {
      break;
    } else {
      audit_rewrite(audit_cursor_);
    }
  }
  const auto step = std::min(longest_audit_step, audit_period * visited / total);
  const auto beat = status_interval(context_.config());
  next_audit_ = context_.now() + step;
  if (step > beat) next_audit_ = next_beat(next_audit_ - beat, beat);
  return query;
}

}  // namespace panelgate::sync
