#include "commissioning/probe/search_order.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "mapping/text.hpp"
#include "mapping/value.hpp"

namespace panelgate::probe {
namespace {

/// Most likely first. An XFD panel has only the first five; a DGUS panel has them all.
constexpr std::array<std::uint32_t, 18> usual_rates{115200, 9600,   38400,  19200,  4800,   57600,
                                                    250000, 230400, 921600, 460800, 2400,   1200,
                                                    28800,  76800,  62500,  125000, 345600, 691200};
constexpr std::size_t xfd_rate_count = 5;
constexpr std::size_t common_rate_count = 6;

constexpr std::array<Candidate, 3> factory_settings{{
    {Family::dgus, 115200, factory_header},
    {Family::xfd, 115200},
    {Family::freeport, 9600},
}};

constexpr std::uint8_t xfd_start = 0xEE;
/// DGUS has no fixed header, so a DGUS panel might take any three bytes before one of these for its own.
constexpr std::array<std::uint8_t, 3> dgus_writes{0x80, 0x82, 0x84};
/// What follows EE in a free-port frame, and in an XFD frame that sets a widget.
constexpr std::array<std::uint8_t, 7> types_after_start{0xA1, 0xA2, 0xB1, 0xB2, 0xC1, 0xC2, 0x81};
constexpr std::uint8_t first_xfd_command = 0x03;
constexpr std::uint8_t last_xfd_command = 0x1B;

bool is_among(std::uint8_t byte, std::span<const std::uint8_t> bytes) {
  return std::ranges::find(bytes, byte) != bytes.end();
}

class Order {
 public:
  explicit Order(const Scope& scope) : scope_(scope) {
    std::ranges::copy_if(scope.addresses, std::back_inserter(addresses_), is_safe_address);
    std::ranges::copy_if(scope.headers, std::back_inserter(headers_), is_safe_header);
    if (!scope.has("dgus"))
      std::erase_if(headers_, [](std::uint16_t header) { return header != factory_header; });
  }

  std::vector<Candidate> make() {
    const auto all = scope_.bauds.empty() ? std::span<const std::uint32_t>(usual_rates) : scope_.bauds;
    const auto common = scope_.bauds.empty() ? all.first(common_rate_count) : all;
    const auto rare = all.subspan(common.size());
    // These come again with their rate, which gives a panel that was still starting a second chance.
    for (const Candidate& factory : factory_settings) {
      const bool header_is_wanted = !factory.address || std::ranges::count(headers_, *factory.address) != 0;
      if (header_is_wanted && std::ranges::count(all, factory.baud) != 0) add(factory);
    }
    for (const auto baud : common) add_likely(baud);
    for (const auto baud : common) add_others(baud);
    for (const auto baud : rare) add_likely(baud);
    for (const auto baud : rare) add_others(baud);
    return std::move(order_);
  }

 private:
  bool is_wanted(const Candidate& candidate) const {
    const auto rate_within = [&](std::size_t count) {
      return !scope_.bauds.empty() ||
             std::ranges::count(std::span(usual_rates).first(count), candidate.baud) != 0;
    };
    if (candidate.family == Family::dgus) return scope_.has("dgus") || scope_.has("dgus2");
    if (candidate.family == Family::xfd)
      return (scope_.has("xfd") || scope_.has("sfd")) && rate_within(xfd_rate_count);
    return scope_.has("freeport") && rate_within(common_rate_count);
  }

  void add(const Candidate& candidate) {
    if (is_wanted(candidate)) order_.push_back(candidate);
  }

  /// Without a CRC first: a panel that has none may answer either question, but one that has answers only its
  /// own.
  void add_both(Family family, std::uint32_t baud, std::optional<std::uint16_t> address) {
    for (const bool crc : {false, true}) add({family, baud, address, crc});
  }

  void add_likely(std::uint32_t baud) {
    if (!headers_.empty()) add_both(Family::dgus, baud, headers_.front());
    add_both(Family::xfd, baud, std::nullopt);
    if (!addresses_.empty()) add_both(Family::xfd, baud, addresses_.front());
    add({Family::freeport, baud});
  }

  void add_others(std::uint32_t baud) {
    for (std::size_t next = 1; next < std::max(headers_.size(), addresses_.size()); ++next) {
      if (next < headers_.size()) add_both(Family::dgus, baud, headers_[next]);
      if (next < addresses_.size()) add_both(Family::xfd, baud, addresses_[next]);
    }
  }

  const Scope& scope_;
  std::vector<std::uint16_t> addresses_;
  std::vector<std::uint16_t> headers_;
  std::vector<Candidate> order_;
};

std::optional<std::uint16_t> parse_word(std::string_view text) {
  const auto number = parse_number(trim(text));
  const auto whole = number ? number->to_uint64() : std::nullopt;
  return whole && *whole <= 0xFFFF ? std::optional(static_cast<std::uint16_t>(*whole)) : std::nullopt;
}

}  // namespace

std::string describe(const Candidate& candidate) {
  const std::string_view crc = candidate.crc ? "CRC" : "no CRC";
  if (candidate.family == Family::freeport) return "free port";
  if (candidate.family == Family::dgus)
    return fmt::format("DGUS, header 0x{:04X}, {}", *candidate.address, crc);
  if (!candidate.address) return fmt::format("XFD, no address, {}", crc);
  return fmt::format("XFD, address {}, {}", *candidate.address, crc);
}

bool Scope::has(std::string_view protocol) const {
  return protocols.empty() || std::ranges::find(protocols, protocol) != protocols.end();
}

// A panel without an address reads the address's high byte as a command, and so does a free-port panel.
bool is_safe_address(std::uint16_t address) {
  const auto high = static_cast<std::uint8_t>(address >> 8);
  const auto low = static_cast<std::uint8_t>(address);
  const bool is_broadcast = address == 0;
  const bool is_command =
      (high >= first_xfd_command && high <= last_xfd_command) || is_among(high, types_after_start);
  // To a DGUS panel the high byte would be the length, and no frame has a length of 0.
  const bool ends_dgus_head = is_among(high, dgus_writes) || (is_among(low, dgus_writes) && high != 0);
  return !is_broadcast && !is_command && !ends_dgus_head && high != xfd_start;
}

// After EE, the frame's length would be read as an XFD command: 05 turns the page.
bool is_safe_header(std::uint16_t header) {
  return std::ranges::none_of(std::array{header >> 8, header & 0xFF}, [](int half) {
    return half == xfd_start || is_among(static_cast<std::uint8_t>(half), dgus_writes);
  });
}

std::vector<Candidate> search_order(const Scope& scope) {
  return Order(scope).make();
}

Result<std::vector<std::uint16_t>> parse_list(std::string_view text) {
  std::vector<std::uint16_t> numbers;
  std::vector<bool> seen(0x10000);
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view item = text.substr(start, text.find(',', start) - start);
    start += item.size() + 1;
    const std::size_t dash = item.find('-');
    const auto first = parse_word(item.substr(0, dash));
    const auto last = dash == std::string_view::npos ? first : parse_word(item.substr(dash + 1));
    if (!first || !last || *first > *last) {
      return Error{fmt::format("{} is not a number up to 65535 or a rising range; write as in 1-32,0xA55A",
                               quote(item))};
    }
    for (unsigned number = *first; number <= *last; ++number) {
      if (!seen[number]) numbers.push_back(static_cast<std::uint16_t>(number));
      seen[number] = true;
    }
  }
  return numbers;
}

std::string format_list(const std::vector<std::uint16_t>& numbers, bool hex) {
  const auto spell = [hex](std::uint16_t number) {
    return hex ? fmt::format("0x{:04X}", number) : std::to_string(number);
  };
  std::string text;
  for (std::size_t first = 0; first < numbers.size();) {
    if (text.size() > 60) return text + ",...";
    std::size_t last = first;
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    text +=
        (first == 0 ? "" : ",") + spell(numbers[first]) + (last == first ? "" : "-" + spell(numbers[last]));
    first = last + 1;
  }
  return text;
}

}  // namespace panelgate::probe
