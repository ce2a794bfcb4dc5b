// The pages that a widget or button is on.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace panelgate {

struct PageSet {
  std::vector<std::uint16_t> numbers;  ///< Ascending. None means every page.
  bool operator==(const PageSet&) const = default;

  bool is_every_page() const { return numbers.empty(); }
  bool has(std::uint16_t page) const { return is_every_page() || std::ranges::binary_search(numbers, page); }
  bool meets(const PageSet& other) const {
    return is_every_page() || std::ranges::any_of(numbers, [&](auto page) { return other.has(page); });
  }
  void add(std::uint16_t page) {
    const auto place = std::ranges::lower_bound(numbers, page);
    if (place == numbers.end() || *place != page) numbers.insert(place, page);
  }
  /// Afterwards it has the pages of both.
  void join(const PageSet& other) {
    if (other.is_every_page()) numbers.clear();
    if (is_every_page()) return;
    for (const auto page : other.numbers) add(page);
  }
};

}  // namespace panelgate
