// The settings that a probe tries, most likely first, and those that it must not try.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mapping/result.hpp"

namespace panelgate::probe {

/// Protocols that answer the same question: DGUS I and II, and XFD and SFD.
enum class Family : std::uint8_t { dgus, xfd, freeport };

/// The only one that DGUS II has.
inline constexpr std::uint16_t factory_header = 0x5AA5;

struct Candidate {
  Family family = Family::dgus;
  std::uint32_t baud = 115200;
  /// A DGUS header or an XFD address.
  std::optional<std::uint16_t> address;
  bool crc = false;
  bool operator==(const Candidate&) const = default;
};

/// "XFD, address 3, CRC"
std::string describe(const Candidate& candidate);

struct Scope {
  std::vector<std::string> protocols;  ///< As in a map; empty for all.
  std::vector<std::uint32_t> bauds;    ///< Empty for each family's usual ones.
  std::vector<std::uint16_t> headers{factory_header, 0xA55A};
  std::vector<std::uint16_t> addresses{1, 2, 3, 4, 5, 6, 7, 8};

  bool has(std::string_view protocol) const;
};

/// Whether a question to this address or with this header can be nothing but a read, whoever hears it.
bool is_safe_address(std::uint16_t address);
bool is_safe_header(std::uint16_t header);

/// Leaves out the addresses and headers that are not safe.
std::vector<Candidate> search_order(const Scope& scope);

/// Reads "1-32,0x100", in the order given and without repeats.
Result<std::vector<std::uint16_t>> parse_list(std::string_view text);
/// The reverse, cut short if it is long.
std::string format_list(const std::vector<std::uint16_t>& numbers, bool hex);

}  // namespace panelgate::probe
