#include "engine/sync/poller.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::sync {
namespace {

/// At most `interval` after `now`, on a beat that all panels share, so that an idle gateway wakes once for
/// all.
TimePoint next_beat(TimePoint now, Duration interval) {
  return now + interval - now.time_since_epoch() % interval;
}

}  // namespace

Query status_query(const Traits& traits) {
  return {{traits.status_location, traits.status_units}, Lane::polls, true};
}

Duration status_interval(const PanelConfig& panel) {
  return std::min(panel.poll, timing::longest_status_interval);
}

Poller::Poller(const Context& context, const Slots& slots, const Memory& memory, const PageTracker& pages)
    : context_(context),
      slots_(slots),
      memory_(memory),
      pages_(pages),
      next_read_back_(context.now() + timing::longest_read_back_step) {
  follow_view(pages.view());
}

void Poller::follow_view(const PageView& before) {
  const auto& view = pages_.view();
  const auto ranges = [this](const auto& is_chosen) {
    return polled_ranges(slots_.all(), context_.protocol, is_chosen);
  };
  polled_ = ranges([&](const Slot& slot) { return view.shows(slot.pages) && view.reaches(slot); });
  swept_ = ranges([&](const Slot& slot) { return !view.shows(slot.pages) && view.reaches(slot); });
  std::erase_if(urgent_, [&](SlotId id) { return view.hides(slots_[id]); });
  if (!before.page || before.page == view.page) return;
  const auto left = ranges([&](const Slot& slot) {
    const bool would_answer = !view.hides(slot) && !(slot.placement.in_widget && pages_.has_silent_widgets());
    return before.shows(slot.pages) && !view.shows(slot.pages) && would_answer;
  });
  just_left_.insert(left.begin(), left.end());
  hurry();
}

TimePoint Poller::ready_at(Lane lane) const {
  if (lane == Lane::read_back) return next_read_back_;
  if (context_.traits().broadcast) return never;
  if (lane == Lane::urgent) return urgent_.empty() ? never : TimePoint{};
  if (lane == Lane::offscreen) return swept_.empty() ? never : sweep_cursor_ ? TimePoint{} : next_sweep_;
  if (lane != Lane::polls) return never;
  if (!checking_ && !scanning_) return next_round_;
  return (checking_ ? check_ : scan_).empty() ? never : TimePoint{};
}

std::optional<Query> Poller::take(Lane lane) {
  assert(lane != Lane::read_back);
  if (ready_at(lane) > context_.now()) return std::nullopt;
  if (lane == Lane::urgent) return take_urgent();
  if (lane == Lane::offscreen) return take_sweep();
  if (!checking_ && !scanning_) start_round();
  if (!checking_ && !just_left_.empty()) return Query{just_left_.extract(just_left_.begin()).value()};
  auto& queries = checking_ ? check_ : scan_;
  auto query = queries.front();
  queries.pop_front();
  query.in_check = checking_;
  query.round = round_;
  return query;
}

Query Poller::urgent_query(SlotId id) const {
  Query query = id == slots_.page() ? status_query(context_.traits()) : Query{slots_[id].range()};
  query.lane = Lane::urgent;
  return query;
}

Query Poller::take_urgent() {
  auto next = urgent_.lower_bound(urgent_cursor_);
  if (next == urgent_.end()) next = urgent_.begin();
  const bool page = *next == slots_.page();
  Query query = urgent_query(*next);
  do {
    urgent_cursor_ = *next + 1;
    next = urgent_.erase(next);
  } while (!page && next != urgent_.end() && *next != slots_.page() &&
           extend_read(query.range, slots_[*next].range(), context_.protocol));
  return query;
}

std::optional<Query> Poller::take_sweep() {
  if (!sweep_cursor_) {
    sweep_cursor_ = Location();
    next_sweep_ = context_.now() +
                  (context_.traits().has_touch_flag ? timing::untouched_sweep_period : timing::sweep_period);
  }
  const auto next = std::find_if(std::ranges::lower_bound(swept_, *sweep_cursor_, {}, &Range::location),
                                 swept_.end(), [this](Range range) { return !is_given_up(range); });
  sweep_cursor_ = next != swept_.end() ? std::optional(next->end()) : std::nullopt;
  return sweep_cursor_ ? std::optional(Query{*next, Lane::offscreen}) : std::nullopt;
}

void Poller::keep_only_buttons() {
  std::erase_if(urgent_, [this](SlotId id) { return !slots_[id].is_button(); });
}

bool Poller::is_given_up(Range range) const {
  const auto id = slots_.at(range.location, pages_.view().page);
  return id && memory_[*id].is_given_up();
}

void Poller::start_round() {
  const auto now = context_.now();
  round_ = context_.stamp;
  scanning_ = true;
  next_round_ = next_beat(now, status_interval(context_.config()));
  if (now >= next_scan_) {
    next_scan_ = next_beat(now, context_.config().poll);
    for (const auto& range : polled_) {
      if (!is_given_up(range)) scan_.push_back({range});
    }
    for (std::size_t tried = 0; tried < polled_.size() && now >= next_retry_; ++tried) {
      retry_cursor_ = (retry_cursor_ + 1) % polled_.size();
      if (!is_given_up(polled_[retry_cursor_])) continue;
      scan_.push_back({polled_[retry_cursor_]});
      break;
    }
    if (now >= next_retry_) next_retry_ = now + timing::unanswered_input_interval;
  }
  next_round_ = std::min(next_round_, next_scan_);
  scan_.push_back(status_query(context_.traits()));
}

Poller::Progress Poller::finished(const Query& query, bool answered, bool has_doubts) {
  if (query.round != round_ || !(query.in_check ? checking_ : scanning_)) return Progress::none;
  if (!query.in_check) {
    scanning_ = !scan_.empty();
    const bool is_due = has_doubts || context_.now() >= next_check_;
    return !scanning_ && !checking_ && is_due ? Progress::scanned : Progress::none;
  }
  // A check with a read missing proves nothing.
  if (!answered) {
    check_.clear();
    next_check_ = {};
  }
  checking_ = !check_.empty();
  return answered && !checking_ ? Progress::checked : Progress::none;
}

Poller::Progress Poller::begin_check(const std::vector<SlotId>& slots) {
  assert(!checking_ && check_.empty());
  next_check_ = context_.now() + timing::witness_interval;
  for (const auto id : slots) {
    const bool page = id == slots_.page();
    if (!page && (memory_[id].is_given_up() || pages_.view().hides(slots_[id]))) continue;
    const bool may_join = !page && !check_.empty() && !check_.back().status;
    if (may_join && extend_read(check_.back().range, slots_[id].range(), context_.protocol)) continue;
    check_.push_back(page ? status_query(context_.traits()) : Query{slots_[id].range()});
  }
  checking_ = !check_.empty();
  return checking_ ? Progress::none : Progress::checked;
}

void Poller::rescan() {
  scan_.clear();
  scanning_ = false;
  hurry();
}

void Poller::restart(TimePoint start) {
  rescan();
  sweep_soon();
  check_.clear();
  checking_ = false;
  next_round_ = start;
  next_check_ = {};
}

void Poller::hurry_read_back() {
  read_back_cursor_ = 0;
  read_back_hurries_ = true;
  next_read_back_ = context_.now() + context_.config().refresh;
}

bool Poller::can_read_back(SlotId id) const {
  const auto& state = memory_[id];
  return slots_[id].is_ours_alone() && slots_[id].is_readable() && state.held && !pages_.is_silent(id) &&
         (!state.is_unreliable() || !state.last_kept.empty()) && !context_.traits().broadcast;
}

bool Poller::is_due_for_rewrite(SlotId id, const Painter& painter) const {
  const auto period = painter.is_bulky(id) ? timing::bulk_rewrite_period : timing::read_back_period;
  return slots_[id].role == Slot::Role::output && memory_[id].held &&
         painter.written_at(id) + period <= context_.now();
}

Poller::ReadBack Poller::take_read_back(const Painter& painter) {
  const auto total = slots_.size();
  // Rewrites are spread over the period, in at most a hundred steps.
  const SlotId stride = total / 100 + 1;
  ReadBack step;
  SlotId visited = 0;
  if (read_back_cursor_ >= total) read_back_cursor_ = 0;
  for (auto& id = read_back_cursor_; id < total; ++id, ++visited) {
    const bool readable = can_read_back(id) && !painter.is_waiting(id);
    if (step.query) {
      if (!readable || !extend_read(step.query->range, slots_[id].range(), context_.protocol)) break;
    } else if (readable) {
      step.query = Query{slots_[id].range(), Lane::read_back};
    } else if (visited >= stride && (painter.waiting() > 0 || !step.rewrites.empty())) {
      break;
    } else if (is_due_for_rewrite(id, painter)) {
      step.rewrites.push_back(id);
    }
  }
  read_back_hurries_ &= read_back_cursor_ < total;
  if (read_back_hurries_) return step;
  const auto pause = std::min(timing::longest_read_back_step, timing::read_back_period * visited / total);
  const auto beat = status_interval(context_.config());
  next_read_back_ = context_.now() + pause;
  if (pause > beat) next_read_back_ = next_beat(next_read_back_ - beat, beat);
  return step;
}

}  // namespace panelgate::sync
