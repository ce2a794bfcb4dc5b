#include "engine/sync/painter.hpp"

#include <algorithm>

#include "mapping/widget_value.hpp"

namespace panelgate::sync {
namespace {

/// Unlike zero, erased flash, and what a project is likely to start a variable at.
constexpr int marker_value = 0x5047;
constexpr auto longest_page_refresh = std::chrono::milliseconds(50);

}  // namespace

Painter::Painter(Context& context, Memory& memory)
    : context_(context), memory_(memory), jobs_(memory.slots().size()) {}

void Painter::inherit(const Painter& before) {
  dimmed_ = before.dimmed_;
  was_dimmed_ = before.was_dimmed_;
  for (SlotId old = 0; old < before.jobs_.size(); ++old) {
    const auto id = memory_.successor_of(before.memory_.slot(old));
    if (!id) continue;
    jobs_[*id].written_at = before.jobs_[old].written_at;
    jobs_[*id].bulky = before.jobs_[old].bulky;
    if (before.jobs_[old].forced) rewrite(*id);
  }
  for (SlotId id = 0; id < jobs_.size(); ++id) {
    const auto wanted = has_content(id) ? render(id) : std::nullopt;
    if (wanted && !memory_.holds(id, wanted->bytes)) schedule(id);
  }
}

bool Painter::has_content(SlotId id) const {
  const auto& slot = memory_.slot(id);
  if (slot.placement.kind != Placement::Kind::state || slot.is_button()) return false;
  if (slot.role == Slot::Role::marker || jobs_[id].fallback) return true;
  if (id == memory_.backlight_slot() && was_dimmed_) return true;
  const auto& point = context_.plant.point(slot.point);
  return point.raw || (point.stale && slot.widget != nullptr && slot.widget->stale);
}

std::optional<Encoded> Painter::render(SlotId id) const {
  const auto& slot = memory_.slot(id);
  const auto& encode = slot.placement.layout.encode;
  if (slot.role == Slot::Role::marker) return encode(Number(marker_value));
  const auto& point = context_.plant.point(slot.point);
  if (id == memory_.backlight_slot() && was_dimmed_) {
    return encode(dimmed_ ? *dimmed_ : point.raw.value_or(Number(100)));
  }
  if (slot.widget != nullptr && point.stale && slot.widget->stale) return encode(*slot.widget->stale);
  if (!point.raw) return jobs_[id].fallback ? std::optional(Encoded{*jobs_[id].fallback}) : std::nullopt;
  if (slot.widget == nullptr) return encode(*point.raw);
  return encode(shown_value(context_.plant.map().points[slot.point], *slot.widget, *point.raw));
}

void Painter::enqueue(SlotId id, Lane lane, TimePoint due) {
  dequeue(id);
  jobs_[id].due = due;
  jobs_[id].lane = lane;
  queue_of(lane).emplace(due, id);
}

void Painter::dequeue(SlotId id) {
  auto& job = jobs_[id];
  if (job.due != never) queue_of(job.lane).erase({std::exchange(job.due, never), id});
}

void Painter::schedule(SlotId id) {
  auto& job = jobs_[id];
  if (job.due != never || id == guarded_ || !has_content(id)) return;
  if (job.bulky && transfers_.has(id)) {
    job.changed_in_transfer = true;
    return;
  }
  const bool page = id == memory_.page_slot();
  auto refresh = context_.config().refresh;
  // Later commands wait for these two.
  if (page || id == memory_.backlight_slot()) refresh = std::min<Duration>(refresh, longest_page_refresh);
  const auto now = context_.now();
  job.throttled = job.written_at + refresh > now;
  enqueue(id, page ? Lane::urgent : Lane::values, std::max(now, job.written_at + refresh));
}

void Painter::rewrite(SlotId id) {
  if (!has_content(id)) return;
  jobs_[id].forced = true;
  schedule(id);
}

void Painter::put_back(SlotId id, std::optional<Bytes> before) {
  jobs_[id].fallback = std::move(before);
  if (!has_content(id) || id == guarded_ || transfers_.has(id)) return schedule(id);
  enqueue(id, Lane::urgent, context_.now());
}

void Painter::cancel(SlotId id) {
  dequeue(id);
  jobs_[id].forced = false;
}

void Painter::repaint(std::optional<SlotId> first) {
  transfers_.clear();
  guarded_.reset();
  for (SlotId id = 0; id < jobs_.size(); ++id) {
    dequeue(id);
    jobs_[id] = {};
    schedule(id);
    const bool leads = id == first || memory_.slot(id).role == Slot::Role::marker;
    if (leads && has_content(id)) enqueue(id, Lane::urgent, TimePoint{});
  }
}

void Painter::dim(std::optional<Number> percent) {
  if (dimmed_ == percent || !memory_.backlight_slot()) return;
  dimmed_ = percent;
  was_dimmed_ = true;
  put_back(*memory_.backlight_slot(), std::nullopt);
}

bool Painter::is_waiting(SlotId id) const {
  return jobs_[id].due != never || id == guarded_ || (jobs_[id].bulky && transfers_.has(id));
}

std::size_t Painter::waiting() const {
  return queues_[0].size() + queues_[1].size() + transfers_.size() + (guarded() ? 1 : 0);
}

void Painter::release_guard() {
  if (!guarded()) return;
  guard_released_ = true;
  enqueue(*guarded_, Lane::urgent, TimePoint{});
}

TimePoint Painter::ready_at(Lane lane) const {
  if (lane == Lane::bulk) return transfers_.empty() ? never : TimePoint{};
  if (lane != Lane::urgent && lane != Lane::values) return never;
  const auto& queue = queues_[lane == Lane::urgent ? 0 : 1];
  return queue.empty() ? never : queue.begin()->first;
}

std::optional<Paint> Painter::take(Lane lane) {
  if (lane == Lane::bulk) return continue_transfer();
  while (ready_at(lane) <= context_.now()) {
    const SlotId id = queue_of(lane).begin()->second;
    const bool urgent = lane == Lane::urgent;
    if (!urgent && wait_for_neighbours(id)) continue;
    if (auto paint = paint_from(urgent ? id : start_of_run(id))) return paint;
  }
  return std::nullopt;
}

bool Painter::joins_next(SlotId id, TimePoint due_by) const {
  if (id + 1 >= jobs_.size()) return false;
  const auto range = memory_.slot(id).range();
  return range.end() == memory_.slot(id + 1).placement.location && jobs_[id + 1].lane == Lane::values &&
         jobs_[id + 1].due <= due_by && context_.protocol.space(range.location.space).unit_bytes != 0;
}

/// Neighbours that change all the time, but were first sent apart, would each keep a rhythm and a frame of
/// their own. Waiting once for the last of them brings them into one frame for good.
bool Painter::wait_for_neighbours(SlotId id) {
  if (!jobs_[id].throttled) return false;
  const auto latest = context_.now() + context_.config().refresh;
  SlotId first = id;
  SlotId last = id;
  while (first > 0 && jobs_[first - 1].throttled && jobs_[first - 1].due <= latest &&
         jobs_[first - 1].lane == Lane::values && joins_next(first - 1, latest)) {
    --first;
  }
  while (joins_next(last, latest) && jobs_[last + 1].throttled) ++last;

  const auto start = memory_.slot(first).placement.location;
  const bool one_frame = memory_.slot(last).range().end().index - start.index <=
                         context_.protocol.space(start.space).units_per_write;
  auto due = jobs_[id].due;
  for (SlotId other = first; other <= last; ++other) {
    due = std::max(due, jobs_[other].due);
    jobs_[other].throttled = false;
  }
  if (!one_frame || due <= context_.now()) return false;
  for (SlotId other = first; other <= last; ++other) enqueue(other, Lane::values, due);
  return true;
}

SlotId Painter::start_of_run(SlotId id) const {
  const auto now = context_.now();
  const auto end = memory_.slot(id).range().end();
  const auto most = context_.protocol.space(end.space).units_per_write;
  while (id > 0 && jobs_[id - 1].due <= now && jobs_[id - 1].lane == Lane::values &&
         joins_next(id - 1, now) && end.index - memory_.slot(id - 1).placement.location.index <= most) {
    --id;
  }
  return id;
}

std::optional<Bytes> Painter::claim(SlotId id) {
  auto& job = jobs_[id];
  auto& continuity = memory_.continuity();
  dequeue(id);
  const bool just_read = id == guarded_;
  if (just_read) guarded_.reset();
  auto wanted = render(id);
  if (!wanted || (!job.forced && memory_.holds(id, wanted->bytes))) return std::nullopt;

  const bool last_witness = continuity.depends_on(id);
  if (guarding_ && last_witness && !just_read && !guarded_) {
    guarded_ = id;
    guard_released_ = false;
    return std::nullopt;
  }
  const bool bridged = last_witness && just_read;
  if (bridged) continuity.bridge(context_.stamp);
  memory_.assume(id, {wanted->bytes, bridged ? continuity.proven_through() : context_.stamp, bridged});
  context_.count_losses(*wanted, memory_.slot(id).point, memory_.slot(id).placement.location);
  job = {.written_at = context_.now()};
  return std::move(wanted->bytes);
}

std::optional<Paint> Painter::paint_from(SlotId first) {
  auto bytes = claim(first);
  if (!bytes) return std::nullopt;
  Range range = memory_.slot(first).range();
  const auto space = context_.protocol.space(range.location.space);
  SlotId last = first;
  // Text that stops short of its field's end leaves a gap, which ends the frame.
  while (bytes->size() == std::size_t{range.units} * space.unit_bytes && joins_next(last, context_.now()) &&
         range.units + memory_.slot(last + 1).placement.units <= space.units_per_write) {
    const auto more = claim(last + 1);
    if (!more) break;
    bytes->insert(bytes->end(), more->begin(), more->end());
    range.units += memory_.slot(++last).placement.units;
  }
  // One time for all, so that they fall due together again.
  for (SlotId id = first; id <= last; ++id) jobs_[id].written_at = jobs_[last].written_at;

  auto frames = context_.protocol.write(range.location, *bytes);
  if (frames && frames->size() == 1) return Paint{std::move(frames->front()), range};
  for (SlotId id = first; id <= last; ++id) memory_.forget(id);
  if (frames) {
    jobs_[first].bulky = true;
    transfers_.add(first, std::move(*frames), std::move(*bytes));
  } else {
    ++context_.counters.unsendable;
    context_.warn(fmt::format("{} cannot be shown: {}",
                              context_.plant.map().path_of(memory_.slot(first).point),
                              frames.error().message));
  }
  return std::nullopt;
}

std::optional<Paint> Painter::continue_transfer() {
  if (transfers_.empty()) return std::nullopt;
  auto frame = transfers_.take();
  if (frame.completed) {
    memory_.assume(frame.slot, {std::move(*frame.completed), context_.stamp});
    if (std::exchange(jobs_[frame.slot].changed_in_transfer, false)) schedule(frame.slot);
  }
  return Paint{std::move(frame.bytes), memory_.slot(frame.slot).range()};
}

}  // namespace panelgate::sync
