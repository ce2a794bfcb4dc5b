// One unit's registers and the points that sit on them, kept in step in both directions.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "adapters/modbus/slave/memory.hpp"
#include "adapters/modbus/slave/pdu.hpp"
#include "mapping/plant.hpp"

namespace panelgate::modbus::slave {

/// The addresses [first, end) of a page.
struct Range {
  RegisterPage page = RegisterPage::n16;
  std::uint32_t first = 0;
  std::uint32_t end = 0;

  bool overlaps(const Range& other) const {
    return page == other.page && first < other.end && other.first < end;
  }
  bool operator==(const Range&) const = default;
};

struct RegisterWrite {
  RegisterPage page = RegisterPage::n16;
  std::uint32_t address = 0;
  WordView words;
  std::uint16_t mask = all_bits;  ///< The bits of each word that are written.

  Range range() const { return {page, address, address + static_cast<std::uint32_t>(words.size())}; }
};

/// What a write gives one point. Of an array, that is only the elements that it touches.
struct PointValue {
  PointId point = 0;
  Value raw;
  std::optional<Elements> part;
};
using PointValues = std::vector<PointValue>;

/// Reads cost a copy, because every write to a point is drawn into the registers as it happens.
class RegisterImage {
 public:
  /// The registers of one point.
  struct PointRange {
    std::uint32_t first = 0;
    std::uint32_t end = 0;
    std::uint16_t bits = all_bits;
    PointId point = 0;
  };

  RegisterImage(Plant& plant, PanelId panel);
  /// After a reload. Plain memory stays; the registers that a point has left become 0.
  void follow(const MapChange& change, PanelId panel);
  /// Draws the point's present value into its registers.
  void show(PointId point, std::optional<Elements> part = {});

  void read(RegisterPage page, std::uint32_t address, WordSpan words) const {
    memory_.read(page, address, words);
  }
  /// The points that the range touches, by address.
  std::span<const PointRange> points_in(const Range& range) const;
  /// The bits of a register that belong to points.
  std::uint16_t used_bits(RegisterPage page, std::uint32_t address) const;
  /// The order of the point that fills the range exactly, or else TOPWAY's own.
  Order order_of(const Range& range) const;

  /// Appends the value that each point touched by the write would take, or says why one cannot.
  Verdict plan(const RegisterWrite& write, PointValues& values);
  /// Takes the values that plan() gave.
  void apply(const RegisterWrite& write, PointValues& values, Origin origin);
  /// The same for erasing the flash page. A point whose limits exclude 0 returns to its `initial`, if any.
  void plan_erase(PointValues& values);
  void apply_erase(PointValues& values);

 private:
  void index_points(PanelId panel);
  Value value_in(const PointRange& place, RegisterPage page, const RegisterWrite* write);
  void clear(const PointRange& place, RegisterPage page);

  Plant& plant_;
  Memory memory_;
  std::array<std::vector<PointRange>, page_count> ranges_;
  std::vector<std::uint16_t> scratch_;
};

}  // namespace panelgate::modbus::slave
