#include "engine/sync/curves.hpp"

#include <algorithm>

#include "mapping/widget_value.hpp"

namespace panelgate::sync {

Curves::Curves(Context& context, const Slots& slots, const Orders& orders, const PageView& view)
    : context_(context), slots_(slots), orders_(orders), view_(view) {
  for (SlotId id = 0; id < slots_.size(); ++id) {
    const auto& slot = slots_[id];
    if (slot.role != Slot::Role::curve) continue;
    const auto every = slot.widget->every;
    curves_[id].next_sample = every > Duration::zero() ? context.now() + every : never;
  }
}

void Curves::inherit(const Curves& before) {
  for (const auto& [old, curve] : before.curves_) {
    const auto id = slots_.successor_of(before.slots_[old]);
    if (!id) continue;
    auto& kept = curves_[*id];
    kept.samples = curve.samples;
    if (kept.next_sample != never) kept.next_sample = std::min(kept.next_sample, curve.next_sample);
  }
  transfers_ = before.transfers_;
}

void Curves::point_written(SlotId id) {
  if (auto& curve = curves_[id]; curve.next_sample == never) sample(id, curve);
}

TimePoint Curves::advance() {
  TimePoint earliest = never;
  for (auto& [id, curve] : curves_) {
    if (curve.next_sample <= context_.now()) {
      const auto every = slots_[id].widget->every;
      curve.next_sample += ((context_.now() - curve.next_sample) / every + 1) * every;
      sample(id, curve);
    }
    earliest = std::min(earliest, curve.next_sample);
  }
  return earliest;
}

void Curves::sample(SlotId id, Curve& curve) {
  const auto& slot = slots_[id];
  const auto& point = context_.plant.point(slot.point);
  if (point.stale ? !slot.widget->stale : !point.raw) return;
  auto encoded = slot.placement.layout.encode(
      point.stale ? *slot.widget->stale
                  : shown_value(context_.plant.map().points[slot.point], *slot.widget, *point.raw));
  context_.count_losses(encoded, slot);
  if (curve.samples.size() == most_samples) {
    curve.samples.pop_front();
    ++context_.counters.dropped_samples;
    if (context_.plant.panel(context_.panel).online && view_.reaches(slot)) {
      context_.warn(fmt::format("samples of {} come faster than the wire carries them; {} dropped so far",
                                context_.plant.map().path_of(slot.point), context_.counters.dropped_samples));
    }
  }
  curve.samples.push_back(std::move(encoded.bytes));
}

TimePoint Curves::ready_at() const {
  if (!transfers_.empty()) return orders_.holds_up(transfers_.next()) ? never : TimePoint{};
  TimePoint earliest = never;
  for (const auto& [id, curve] : curves_) {
    if (can_send(id, curve)) earliest = std::min(earliest, curve.next_frame);
  }
  return earliest;
}

std::optional<Bytes> Curves::take() {
  // A curve's next batch waits for all of this one, which keeps its samples in order.
  if (transfers_.empty() && ready_at() <= context_.now()) start_transfers();
  if (transfers_.empty() || orders_.holds_up(transfers_.next())) return std::nullopt;
  return transfers_.take().bytes;
}

void Curves::start_transfers() {
  constexpr std::size_t samples_per_batch = 100;
  std::vector<SlotId> ids;
  std::vector<Contents> batches;
  for (auto& [id, curve] : curves_) {
    if (!can_send(id, curve) || curve.next_frame > context_.now()) continue;
    ids.push_back(id);
    auto& batch = batches.emplace_back(Contents{slots_[id].placement.location, {}}).bytes;
    for (auto left = std::min(curve.samples.size(), samples_per_batch); left > 0; --left) {
      batch.insert(batch.end(), curve.samples.front().begin(), curve.samples.front().end());
      curve.samples.pop_front();
    }
    if (curve.samples.empty()) curve.next_frame = context_.now() + context_.config().refresh;
  }
  if (auto frames = context_.protocol.append_together(batches); !frames.empty())
    return transfers_.add(ids.front(), std::move(frames), {});
  for (std::size_t index = 0; index < ids.size(); ++index) {
    const auto& slot = slots_[ids[index]];
    auto frames = context_.protocol.write(batches[index].location, batches[index].bytes);
    if (frames) {
      transfers_.add(ids[index], std::move(*frames), {});
      continue;
    }
    context_.counters.dropped_samples +=
        batches[index].bytes.size() / slot.placement.layout.encode(Number()).bytes.size();
    context_.warn(fmt::format("samples of {} cannot be shown: {}", context_.plant.map().path_of(slot.point),
                              frames.error().message));
  }
}

}  // namespace panelgate::sync
