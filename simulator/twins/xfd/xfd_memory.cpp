#include "simulator/twins/xfd/xfd_memory.hpp"

#include <algorithm>
#include <iterator>

namespace panelgate::sim {

std::uint32_t XfdMemory::number(const XfdKey& key) const {
  if (const auto found = numbers.find(key); found != numbers.end()) return found->second;
  switch (key.slot) {
    case XfdSlot::backlight:
      return 100;
    case XfdSlot::enabled:
      return 1;
    case XfdSlot::hidden:
      return number({XfdSlot::all_hidden});
    case XfdSlot::value:
    case XfdSlot::needle:
    case XfdSlot::ivar:
      return unwritten;
    default:
      return 0;
  }
}

Bytes XfdMemory::text(const XfdKey& key) const {
  const auto found = texts.find(key);
  return found == texts.end() ? Bytes() : found->second;
}

bool XfdMemory::is_written(const XfdKey& key) const {
  return numbers.contains(key) || texts.contains(key) || curves.contains(key) ||
         (key.slot == XfdSlot::hidden && numbers.contains({XfdSlot::all_hidden}));
}

bool XfdMemory::is_full() const {
  return numbers.size() + texts.size() >= 65536 || curves.size() >= 4096;
}

XfdMemory XfdMemory::controls_only() const {
  constexpr XfdKey first{XfdSlot::x};
  return {{numbers.lower_bound(first), numbers.end()}, {texts.lower_bound(first), texts.end()}, curves};
}

void XfdMemory::restore_controls(const XfdMemory& saved,
                                 const std::function<bool(std::uint16_t id)>& is_chosen) {
  const auto chosen = [&](const auto& entry) {
    return entry.first.is_a_controls() && is_chosen(entry.first.id);
  };
  const auto restore = [&](auto& held, const auto& from) {
    std::erase_if(held, chosen);
    std::ranges::copy_if(from, std::inserter(held, held.end()), chosen);
  };
  restore(numbers, saved.numbers);
  restore(texts, saved.texts);
  restore(curves, saved.curves);
}

}  // namespace panelgate::sim
