// What the file of stored values holds, and what a commit or a host's request changes in it.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "mapping/point_config.hpp"

namespace panelgate::storage {

/// A raw value with all that is needed to understand it under a later map.
struct StoredValue {
  Type type = Type::u16;
  Scaling scaling;
  Value raw;
  /// Unit × 65536 + address, where the flash page holds it too.
  std::optional<std::uint32_t> flash_place;
  bool operator==(const StoredValue&) const = default;
};

/// Each unit's flash page, held only as far as its last written word.
class FlashPages {
 public:
  static constexpr std::uint16_t last_address = 0xEFFF;

  std::uint16_t word(std::uint8_t unit, std::uint16_t address) const;
  bool is_blank(std::uint8_t unit) const;
  void set(std::uint8_t unit, std::uint16_t address, std::uint16_t value);
  void erase(std::uint8_t unit) { pages_.erase(unit); }

 private:
  std::map<std::uint8_t, std::vector<std::uint16_t>> pages_;
};

struct Contents {
  std::map<std::string, StoredValue> points;  ///< By "panel/point".
  FlashPages flash;
};

struct Commit {
  std::map<std::string, StoredValue> points;
  std::set<std::uint8_t> erased_units;                                    ///< Applied before `flash`.
  std::map<std::pair<std::uint8_t, std::uint16_t>, std::uint16_t> flash;  ///< By unit and address.

  bool empty() const { return points.empty() && erased_units.empty() && flash.empty(); }
};

/// A register of a unit's flash page that no point uses.
struct FlashWord {
  std::uint8_t unit = 0;
  std::uint16_t address = 0;
  std::uint16_t value = 0;
};

/// What one request from a host would change among the stored values.
struct Changes {
  /// Raw values that the plant will accept. Points that are not stored are passed over.
  std::vector<std::pair<PointId, Value>> points;
  /// Units whose flash words all become 0, before `flash` is applied. Points on the page go in `points`.
  std::vector<std::uint8_t> erased_units;
  std::vector<FlashWord> flash;
};

}  // namespace panelgate::storage
