// Shares a wire's time between the lanes, so that the urgent go first and none starves.
#pragma once

#include <array>
#include <bitset>

#include "engine/sync/context.hpp"

namespace panelgate::bus {

/// Start-time fair queueing: the lane that has had the least time for its weight goes next.
class LaneShares {
 public:
  using Lanes = std::bitset<sync::lane_count>;

  /// `ready` has at least one lane.
  sync::Lane choose(Lanes ready);
  void charge(sync::Lane lane, Duration used);

 private:
  std::array<Duration, sync::lane_count> served_{};
  Duration pace_{};  ///< How far the busy lanes have come; an idle lane cannot save up behind it.
};

}  // namespace panelgate::bus
