#include "adapters/dgus_project/record.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mapping/text.hpp"

namespace panelgate::dgus_project {

Error File::refuse(std::size_t offset, std::string_view why) const {
  return {fmt::format("{}: offset 0x{:X} ({}): {}", quote(name, 255), offset, offset, why)};
}

bool Record::has_text(std::size_t at, std::string_view text) const {
  return std::ranges::all_of(text,
                             [&](char letter) { return byte(at++) == static_cast<std::uint8_t>(letter); });
}

Limits Record::limits(std::size_t first_at, std::size_t second_at) const {
  const std::uint16_t first = word(first_at);
  const std::uint16_t second = word(second_at);
  if (first < 0x8000 && second >= 0x8000) return {first, second};
  const auto signed_first = static_cast<std::int16_t>(first);
  const auto signed_second = static_cast<std::int16_t>(second);
  return {std::min(signed_first, signed_second), std::max(signed_first, signed_second)};
}

bool is_filler(ByteView bytes) {
  return std::ranges::all_of(
      bytes, [&](std::uint8_t byte) { return byte == bytes.front() && (byte == 0x00 || byte == 0xFF); });
}

void set_part(Control& control, unsigned code) {
  if (code > 2) return control.rule_out(fmt::format("its data format 0x{:02X} is unknown", code));
  if (code != 0) control.part = code == 1 ? Part::high_byte : Part::low_byte;
}

}  // namespace panelgate::dgus_project
