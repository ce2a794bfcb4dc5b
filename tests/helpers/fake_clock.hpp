// Time that moves only when a test moves it.
#pragma once

#include "mapping/plant.hpp"

namespace panelgate::test {

struct FakeClock {
  TimePoint now = TimePoint{} + std::chrono::hours(1);

  /// Starts at 2026-03-10 08:08:08 UTC.
  WallTime wall() const {
    return WallTime{std::chrono::seconds(1773130088)} + (now - (TimePoint{} + std::chrono::hours(1)));
  }
  Clocks clocks() {
    return {[this] { return now; }, [this] { return wall(); }};
  }
};

}  // namespace panelgate::test
