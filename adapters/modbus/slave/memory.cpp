#include "adapters/modbus/slave/memory.hpp"

#include <algorithm>

namespace panelgate::modbus::slave {

void Memory::read(RegisterPage page, std::uint32_t address, WordSpan words) const {
  const auto& blocks = pages_[static_cast<std::size_t>(page)];
  while (!words.empty()) {
    const auto index = address / block_size;
    const auto offset = address % block_size;
    const auto count = std::min<std::size_t>(words.size(), block_size - offset);
    if (index < blocks.size() && blocks[index]) {
      std::copy_n(blocks[index]->begin() + offset, count, words.begin());
    } else {
      std::fill_n(words.begin(), count, 0);
    }
    words = words.subspan(count);
    address += static_cast<std::uint32_t>(count);
  }
}

void Memory::write(RegisterPage page, std::uint32_t address, WordView words, std::uint16_t mask) {
  auto& blocks = pages_[static_cast<std::size_t>(page)];
  for (const auto word : words) {
    const auto index = address / block_size;
    const auto offset = address++ % block_size;
    if (index >= blocks.size() || !blocks[index]) {
      if ((word & mask) == 0) continue;
      blocks.resize(std::max<std::size_t>(blocks.size(), index + 1));
      blocks[index] = std::make_unique<Block>();
    }
    auto& held = (*blocks[index])[offset];
    held = merged(held, word, mask);
  }
}

void Memory::erase(RegisterPage page) {
  pages_[static_cast<std::size_t>(page)].clear();
}

}  // namespace panelgate::modbus::slave
