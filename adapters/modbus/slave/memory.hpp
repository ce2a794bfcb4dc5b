// One unit's pages of registers, which take space only where something other than 0 has been written.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "mapping/point_config.hpp"

namespace panelgate::modbus::slave {

using WordSpan = std::span<std::uint16_t>;
using WordView = std::span<const std::uint16_t>;

inline constexpr std::size_t page_count = static_cast<std::size_t>(RegisterPage::coil) + 1;
inline constexpr std::uint16_t all_bits = 0xFFFF;

/// The first address beyond the page's memory.
constexpr std::uint32_t page_end(RegisterPage page) {
  if (page == RegisterPage::coil) return 0x10000;
  return page == RegisterPage::n16 || page == RegisterPage::n32 || page == RegisterPage::n64 ? 0x8000
                                                                                             : 0xF000;
}

/// The bits of `mask` come from `written`, and the others from `held`.
constexpr std::uint16_t merged(std::uint16_t held, std::uint16_t written, std::uint16_t mask) {
  return static_cast<std::uint16_t>((held & ~mask) | (written & mask));
}

/// A coil is a register that holds 0 or 1.
class Memory {
 public:
  void read(RegisterPage page, std::uint32_t address, WordSpan words) const;
  void write(RegisterPage page, std::uint32_t address, WordView words, std::uint16_t mask = all_bits);
  void erase(RegisterPage page);

 private:
  static constexpr std::uint32_t block_size = 256;
  using Block = std::array<std::uint16_t, block_size>;

  std::array<std::vector<std::unique_ptr<Block>>, page_count> pages_;
};

}  // namespace panelgate::modbus::slave
