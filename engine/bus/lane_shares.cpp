#include "engine/bus/lane_shares.hpp"

#include <algorithm>
#include <optional>

namespace panelgate::bus {
namespace {

struct Share {
  int weight;
  /// Wire time that the lane may use in one go, ahead of the others, after a pause.
  Duration head_start{};
};

constexpr std::array<Share, sync::lane_count> shares{{
    {96, timing::urgent_head_start},  // urgent
    {72},                             // presses
    {36},                             // values
    {18},                             // polls
    {6},                              // bulk
    {18},                             // probe
    {6},                              // read_back
    {2},                              // offscreen
}};

}  // namespace

sync::Lane LaneShares::choose(Lanes ready) {
  std::optional<std::size_t> best;
  for (std::size_t lane = 0; lane < served_.size(); ++lane) {
    if (!ready[lane]) continue;
    served_[lane] = std::max(served_[lane], pace_ - shares[lane].head_start / shares[lane].weight);
    if (!best || served_[lane] < served_[*best]) best = lane;
  }
  pace_ = std::max(pace_, served_[*best]);
  return static_cast<sync::Lane>(*best);
}

void LaneShares::charge(sync::Lane lane, Duration used) {
  const auto index = static_cast<std::size_t>(lane);
  served_[index] += used / shares[index].weight;
}

}  // namespace panelgate::bus
