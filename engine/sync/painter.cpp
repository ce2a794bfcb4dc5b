#include "engine/sync/painter.hpp"

#include <algorithm>
#include <cassert>

#include "mapping/widget_value.hpp"

namespace panelgate::sync {
namespace {

/// Unlike zero, erased flash, and what a project is likely to start a variable at.
constexpr int marker_value = 0x5047;
/// When a slot is due that is out of reach.
constexpr TimePoint once_in_reach = never - Duration(1);

}  // namespace

Painter::Painter(Context& context, const Slots& slots, const Memory& memory, const PageView& view)
    : context_(context), slots_(slots), memory_(memory), view_(view), jobs_(slots.size()) {}

void Painter::inherit(const Painter& before) {
  dimmed_ = before.dimmed_;
  was_dimmed_ = before.was_dimmed_;
  for (SlotId old = 0; old < before.jobs_.size(); ++old) {
    const auto id = slots_.successor_of(before.slots_[old]);
    if (!id) continue;
    jobs_[*id].written_at = before.jobs_[old].written_at;
    jobs_[*id].bulky = before.jobs_[old].bulky;
    if (before.jobs_[old].forced) rewrite(*id);
  }
  for (SlotId id = 0; id < jobs_.size(); ++id) schedule_if_different(id);
}

std::optional<Bytes> Painter::wanted(SlotId id) const {
  auto content = has_content(id) ? render(id) : std::nullopt;
  return content ? std::optional(std::move(content->bytes)) : std::nullopt;
}

void Painter::schedule_if_different(SlotId id) {
  if (const auto bytes = wanted(id); bytes && !memory_.holds(id, *bytes)) schedule(id);
}

bool Painter::has_content(SlotId id) const {
  const auto& slot = slots_[id];
  if (slot.placement.kind != Placement::Kind::state || slot.is_button()) return false;
  if (slot.role == Slot::Role::marker || jobs_[id].fallback) return true;
  if (id == slots_.backlight() && was_dimmed_) return true;
  const auto& point = context_.plant.point(slot.point);
  return point.raw || (point.stale && slot.widget != nullptr && slot.widget->stale);
}

std::optional<Encoded> Painter::render(SlotId id) const {
  const auto& slot = slots_[id];
  const auto& encode = slot.placement.layout.encode;
  if (slot.role == Slot::Role::marker) return encode(Number(marker_value));
  const auto& point = context_.plant.point(slot.point);
  if (id == slots_.backlight() && was_dimmed_) {
    return encode(dimmed_ ? *dimmed_ : point.raw.value_or(Number(100)));
  }
  if (slot.widget != nullptr && point.stale && slot.widget->stale) return encode(*slot.widget->stale);
  if (!point.raw) return jobs_[id].fallback ? std::optional(Encoded{*jobs_[id].fallback}) : std::nullopt;
  if (slot.widget == nullptr) return encode(*point.raw);
  return encode(shown_value(context_.plant.map().points[slot.point], *slot.widget, *point.raw));
}

void Painter::enqueue(SlotId id, Lane lane, TimePoint due) {
  dequeue(id);
  if (paused_.contains(id)) {
    jobs_[id].due_after_pause = true;
    return;
  }
  if (!view_.reaches(slots_[id])) {
    if (id == kept_back_) kept_back_.reset();
    lane = Lane::offscreen;
    due = once_in_reach;
  }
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
  if (job.due != never || id == kept_back_ || !has_content(id)) return;
  if (job.in_transfer) {
    job.changed_in_transfer = true;
    return;
  }
  const bool page = id == slots_.page();
  const auto now = context_.now();
  auto refresh = context_.config().refresh;
  if (!view_.shows(slots_[id].pages) && !view_.is_coming(slots_[id].pages))
    return enqueue(id, Lane::offscreen,
                   std::max(now, job.written_at + std::max(refresh, context_.config().offscreen)));
  if (page || id == slots_.backlight()) refresh = std::min(refresh, timing::longest_page_refresh);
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
  if (!has_content(id) || id == kept_back_ || jobs_[id].in_transfer) return schedule(id);
  enqueue(id, Lane::urgent, context_.now());
}

void Painter::cancel(SlotId id) {
  dequeue(id);
  jobs_[id].forced = false;
}

void Painter::repaint(std::optional<SlotId> first) {
  transfers_.clear();
  kept_back_.reset();
  paused_.clear();
  for (SlotId id = 0; id < jobs_.size(); ++id) {
    dequeue(id);
    jobs_[id] = {};
    schedule(id);
    const bool leads = id == first || slots_[id].role == Slot::Role::marker;
    if (leads && has_content(id)) enqueue(id, Lane::urgent, TimePoint{});
  }
}

void Painter::follow_view() {
  for (SlotId id = 0; id < jobs_.size(); ++id) {
    auto& job = jobs_[id];
    const auto& slot = slots_[id];
    if (slot.pages.is_every_page() || !is_waiting(id)) continue;
    if (!view_.reaches(slot)) {
      if (std::exchange(job.in_transfer, false)) transfers_.drop(id);
      enqueue(id, Lane::offscreen, once_in_reach);
    } else if (job.due != never && job.lane != Lane::urgent) {
      const bool has_waited = job.lane == Lane::offscreen;
      dequeue(id);
      has_waited && (view_.shows(slot.pages) || view_.is_coming(slot.pages))
          ? enqueue(id, Lane::urgent, TimePoint{})
          : schedule(id);
    }
  }
}

void Painter::dim(std::optional<Number> percent) {
  if (dimmed_ == percent || !slots_.backlight()) return;
  dimmed_ = percent;
  was_dimmed_ = true;
  put_back(*slots_.backlight(), std::nullopt);
}

bool Painter::is_waiting(SlotId id) const {
  return jobs_[id].due != never || id == kept_back_ || jobs_[id].in_transfer;
}

std::size_t Painter::waiting() const {
  return queues_[queue_index(Lane::urgent)].size() + queues_[queue_index(Lane::values)].size() +
         transfers_.size() + (kept_back() ? 1 : 0);
}

void Painter::keep_back(SlotId id) {
  assert(!kept_back_);
  dequeue(id);
  kept_back_ = id;
  released_ = false;
}

void Painter::release(SlotId id) {
  if (id != kept_back()) return;
  released_ = true;
  enqueue(id, Lane::urgent, TimePoint{});
}

void Painter::pause(SlotId id) {
  paused_.insert(id);
  if (jobs_[id].due != never) enqueue(id, jobs_[id].lane, jobs_[id].due);
}

void Painter::resume(SlotId id) {
  paused_.erase(id);
  if (std::exchange(jobs_[id].due_after_pause, false))
    jobs_[id].forced ? schedule(id) : schedule_if_different(id);
}

TimePoint Painter::ready_at(Lane lane) const {
  const auto& queue = queues_[queue_index(lane)];
  return queue.empty() || queue.begin()->first == once_in_reach ? never : queue.begin()->first;
}

Painter::Run Painter::next_run(Lane lane) {
  while (ready_at(lane) <= context_.now()) {
    const SlotId id = queue_of(lane).begin()->second;
    if (lane == Lane::values && wait_for_neighbours(id)) continue;
    if (auto run = run_from(lane == Lane::urgent ? id : start_of_run(id, lane), lane); !run.contents.empty())
      return run;
  }
  return {};
}

bool Painter::joins_next(SlotId id, Lane lane, TimePoint due_by) const {
  if (id + 1 >= jobs_.size() || id + 1 == kept_back_) return false;
  const auto range = slots_[id].range();
  const auto& next = jobs_[id + 1];
  return range.end() == slots_[id + 1].placement.location &&
         (next.lane == Lane::values || next.lane == lane) && next.due <= due_by &&
         context_.protocol.space(range.location.space).unit_bytes != 0;
}

/// Neighbours that change all the time, but were first sent apart, would each keep a rhythm and a frame of
/// their own. Waiting once for the last of them brings them into one frame for good.
bool Painter::wait_for_neighbours(SlotId id) {
  if (!jobs_[id].throttled) return false;
  const auto latest = context_.now() + context_.config().refresh;
  SlotId first = id;
  SlotId last = id;
  while (first > 0 && jobs_[first - 1].throttled && jobs_[first - 1].due <= latest &&
         jobs_[first - 1].lane == Lane::values && joins_next(first - 1, Lane::values, latest)) {
    --first;
  }
  while (joins_next(last, Lane::values, latest) && jobs_[last + 1].throttled) ++last;

  const auto start = slots_[first].placement.location;
  const bool one_frame =
      slots_[last].range().end().index - start.index <= context_.protocol.space(start.space).units_per_write;
  auto due = jobs_[id].due;
  for (SlotId other = first; other <= last; ++other) {
    due = std::max(due, jobs_[other].due);
    jobs_[other].throttled = false;
  }
  if (!one_frame || due <= context_.now()) return false;
  for (SlotId other = first; other <= last; ++other) enqueue(other, Lane::values, due);
  return true;
}

SlotId Painter::start_of_run(SlotId id, Lane lane) const {
  const auto now = context_.now();
  const auto end = slots_[id].range().end();
  const auto most = context_.protocol.space(end.space).units_per_write;
  while (id > 0 && jobs_[id - 1].due <= now && jobs_[id - 1].lane == lane && joins_next(id - 1, lane, now) &&
         end.index - slots_[id - 1].placement.location.index <= most) {
    --id;
  }
  return id;
}

/// What the slot should hold, unless the panel has that already. Then it stops waiting.
std::optional<Encoded> Painter::difference(SlotId id) {
  auto content = render(id);
  if (content && (jobs_[id].forced || !memory_.holds(id, content->bytes))) return content;
  dequeue(id);
  return std::nullopt;
}

Painter::Run Painter::run_from(SlotId first, Lane lane) {
  Run run{.first = first, .was_kept_back = first == kept_back_};
  if (run.was_kept_back) kept_back_.reset();
  const auto space = context_.protocol.space(slots_[first].placement.location.space);
  const auto now = context_.now();
  std::uint32_t units = 0;
  for (SlotId id = first; auto content = difference(id); ++id) {
    units += slots_[id].placement.units;
    // Text that stops short of its field's end leaves a gap, which ends the frame.
    const bool fills_its_slot =
        content->bytes.size() == std::size_t{slots_[id].placement.units} * space.unit_bytes;
    run.contents.push_back(std::move(*content));
    if (!fills_its_slot || !joins_next(id, lane, now) ||
        units + slots_[id + 1].placement.units > space.units_per_write)
      break;
  }
  return run;
}

std::optional<Paint> Painter::send(const Run& run) {
  // One time for all, so that they fall due together again.
  const auto now = context_.now();
  Range range{slots_[run.first].placement.location, 0};
  Bytes bytes;
  for (SlotId id = run.first; id <= run.last(); ++id) {
    const auto& content = run.contents[id - run.first];
    bytes.insert(bytes.end(), content.bytes.begin(), content.bytes.end());
    range.units += slots_[id].placement.units;
    context_.count_losses(content, slots_[id]);
    dequeue(id);
    jobs_[id] = {.written_at = now};
  }
  auto frames = context_.protocol.write(range.location, bytes);
  if (!frames) {
    ++context_.counters.unsendable;
    context_.warn(fmt::format("{} cannot be shown: {}", context_.plant.map().path_of(slots_[run.first].point),
                              frames.error().message));
  } else if (frames->size() == 1) {
    return Paint{std::move(frames->front()), range};
  } else if (!frames->empty()) {
    jobs_[run.first].bulky = jobs_[run.first].in_transfer = true;
    transfers_.add(run.first, std::move(*frames), std::move(bytes));
  }
  return std::nullopt;
}

std::optional<Transfers::Frame> Painter::continue_transfer() {
  if (transfers_.empty()) return std::nullopt;
  auto frame = transfers_.take();
  auto& job = jobs_[frame.slot];
  assert(job.in_transfer);
  job.in_transfer = !frame.completed;
  if (frame.completed && std::exchange(job.changed_in_transfer, false)) schedule(frame.slot);
  return frame;
}

}  // namespace panelgate::sync
