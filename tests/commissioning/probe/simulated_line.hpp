// A probe's line to simulated panels, on a clock that jumps to the next event.
#pragma once

#include <string>
#include <vector>

#include "commissioning/probe/line.hpp"
#include "simulator/wire.hpp"

namespace panelgate::test {

/// Each of `panels` is a panel's keys, as in "protocol: xfd, address: 1". No bus check is made.
Map map_of_panels(const std::vector<std::string>& panels, std::uint32_t baud);

class SimulatedLine final : public probe::Line {
 public:
  SimulatedLine(const std::vector<std::string>& panels, std::uint32_t baud, std::uint64_t seed = 1)
      : wire(map_of_panels(panels, baud), 0, TimePoint{}, seed) {}

  TimePoint now() const override { return now_; }
  std::optional<Error> set_baud(std::uint32_t baud) override;
  std::optional<Error> send(ByteView frame) override;
  Result<Bytes> receive(TimePoint deadline) override;

  sim::Wire wire;
  std::vector<Bytes> sent;
  std::uint32_t highest_baud = UINT32_MAX;
  TimePoint unplugged_at = never;
  /// Arrives every millisecond, whatever the rate.
  Bytes noise;

 private:
  TimePoint now_;
};

}  // namespace panelgate::test
