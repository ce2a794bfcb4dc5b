#include "adapters/web/trends.hpp"

#include <algorithm>
#include <limits>

namespace panelgate::web {
namespace {

constexpr auto trend_steps = static_cast<std::int64_t>(Trends::length);

std::size_t ring_index(std::int64_t step) {
  return static_cast<std::size_t>(step % trend_steps);
}

std::optional<float> trend_sample(const PointState& state) {
  const auto* number = state.raw ? std::get_if<Number>(&*state.raw) : nullptr;
  if (number == nullptr) return std::nullopt;
  constexpr double largest = std::numeric_limits<float>::max();
  return static_cast<float>(std::clamp(number->to_double(), -largest, largest));
}

}  // namespace

Trends::Trends(const Plant& plant) : plant_(plant), trends_(plant.map().points.size()) {
  record_all();
}

/// Initial and stored values arrive without a write.
void Trends::record_all() {
  for (PointId point = 0; point < trends_.size(); ++point) record(point);
}

void Trends::record(PointId point) {
  if (!plant_.map().web) return;
  const auto sample = trend_sample(plant_.point(point));
  if (!sample) return;
  const auto now = current_step();
  auto& trend = trends_[point];
  if (!trend) trend = std::make_unique<Trend>(Trend{now, now});
  const float held = trend->ring[ring_index(trend->last)];
  for (auto at = std::max(trend->last + 1, now - trend_steps + 1); at < now; ++at) {
    trend->ring[ring_index(at)] = held;
  }
  trend->ring[ring_index(now)] = *sample;
  trend->last = now;
}

void Trends::follow(const MapChange& change) {
  auto before = std::exchange(trends_, std::vector<std::unique_ptr<Trend>>(plant_.map().points.size()));
  if (!plant_.map().web) return;
  for (PointId old = 0; old < before.size(); ++old) {
    const auto point = change.point_now[old];
    if (!point || !trend_sample(plant_.point(*point))) continue;
    const PointConfig& was = change.before.points[old];
    const PointConfig& is = plant_.map().points[*point];
    if (was.type == is.type && was.scaling == is.scaling) trends_[*point] = std::move(before[old]);
  }
  record_all();
}

std::vector<float> Trends::of(PointId point) const {
  std::vector<float> samples;
  const auto& trend = trends_[point];
  if (!trend) return samples;
  const auto now = current_step();
  for (auto at = std::max(trend->first, now - trend_steps + 1); at <= now; ++at) {
    samples.push_back(trend->ring[ring_index(std::min(at, trend->last))]);
  }
  return samples;
}

}  // namespace panelgate::web
