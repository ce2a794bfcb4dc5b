// The last minute of each number, for the small graph beside a point.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "mapping/plant.hpp"

namespace panelgate::web {

class Trends {
 public:
  static constexpr auto step = std::chrono::seconds(2);
  static constexpr std::size_t length = 30;

  explicit Trends(const Plant& plant);

  /// Notes the value that the point now has, if the map has a page to show it on.
  void record(PointId point);
  void follow(const MapChange& change);
  /// The raw value at the end of each step, oldest first, to single precision. Empty for text and arrays.
  std::vector<float> of(PointId point) const;

 private:
  /// Steps without a write are filled in later, so time alone costs nothing.
  struct Trend {
    std::int64_t first = 0;
    std::int64_t last = 0;
    std::array<float, length> ring{};
  };

  void record_all();
  std::int64_t current_step() const { return plant_.now().time_since_epoch() / step; }

  const Plant& plant_;
  std::vector<std::unique_ptr<Trend>> trends_;  ///< Only for points that have a value.
};

}  // namespace panelgate::web
