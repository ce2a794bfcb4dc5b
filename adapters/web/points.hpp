// Points as JSON, a bounded window at a time, and their setting.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/web/message.hpp"
#include "adapters/web/sources.hpp"
#include "adapters/web/trends.hpp"
#include "mapping/map.hpp"
#include "mapping/plant.hpp"

namespace panelgate::web {

/// As a map writes it: "n16:4", "coil:0", "n16:3.0" for a bit. Empty where it has none.
std::string modbus_address(const PointConfig& point);
/// The topic or the device's register that feeds it: "weather/now", "plc holding:100". Empty for neither.
std::string source_of(const Map& map, const PointConfig& point);

/// Finds points by the words of their names, addresses and topics. Remembers its last answer, as an open page
/// asks the same question again and again.
class PointSearch {
 public:
  /// The points that hold every one of `words`, in any case, in the map's order.
  const std::vector<PointId>& find(const Map& map, std::optional<PanelId> panel, std::string_view words);
  /// For when the map is replaced.
  void forget() { question_.reset(); }

 private:
  std::optional<std::pair<std::optional<PanelId>, std::string>> question_;
  std::vector<PointId> found_;
};

class Points final : private PlantObserver {
 public:
  static constexpr std::size_t max_window = 200;

  Points(Plant& plant, const Sources& sources);
  ~Points() override;

  /// Takes `search`, `offset` and `limit`.
  Response list(std::optional<PanelId> panel, const Parameters& parameters);
  Response get(PointId point) const;
  /// Takes {"value": ...}.
  Response set(PointId point, const json::Node& body);

 private:
  enum class Detail : std::uint8_t { row, whole };

  json::Node describe(PointId point, Detail detail) const;
  json::Node trend_of(PointId point) const;
  void on_write(const Write& write) override;
  void on_map_replaced(const MapChange& change) override;

  Plant& plant_;
  const Sources& sources_;
  Trends trends_{plant_};
  PointSearch search_;
};

}  // namespace panelgate::web
