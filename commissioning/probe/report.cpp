#include "commissioning/probe/report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mapping/starter_map.hpp"
#include "mapping/text.hpp"

namespace panelgate::probe {
namespace {

constexpr std::size_t last_modbus_unit = 247;

std::string version_in_words(const Found& found) {
  if (found.settings.family == Family::freeport) return "no version, as its protocol has none";
  return "version " + quote(found.version);
}

std::string panel_entry(const Found& found, std::size_t number) {
  const Candidate& settings = found.settings;
  std::string text = fmt::format("  panel{}:  # {}\n", number, version_in_words(found));
  if (!found.doubt.empty()) text += fmt::format("    # {}\n", found.doubt);
  text += fmt::format("    bus: {}\n    protocol: {}\n", starter_bus, found.protocol);
  if (found.protocol == "dgus") text += fmt::format("    header: 0x{:04X}\n", *settings.address);
  if (found.protocol == "dgus2") text += "    model: t5l  # or t5; see the panel's label\n";
  if (settings.family == Family::xfd && settings.address)
    text += fmt::format("    address: {}\n", *settings.address);
  if (settings.family != Family::freeport) text += fmt::format("    crc: {}\n", settings.crc);
  if (number <= last_modbus_unit) text += fmt::format("    unit: {}\n", number);
  return text + "    points:\n      screen: {" + (number <= last_modbus_unit ? "modbus: 0, " : "") +
         "widget: {property: page, input: true}}\n";
}

std::string searched_in_words(const Scope& scope) {
  return fmt::format("XFD addresses {} and DGUS headers {}", format_list(scope.addresses, false),
                     format_list(scope.headers, true));
}

std::string stray_advice(const Findings& findings) {
  std::vector<std::uint32_t> rates;
  rates.reserve(findings.stray_bytes.size());
  for (const auto& [baud, count] : findings.stray_bytes) rates.push_back(baud);
  return fmt::format(
      "- Bytes that were no answer came at {} baud. Something is talking, or the line is noisy: stop any "
      "other\n"
      "  master on the bus, try swapping A and B, and check that the grounds are joined.\n",
      fmt::join(rates, ", "));
}

}  // namespace

std::string describe(const Found& found) {
  return fmt::format("{} at {} baud ({}), {}", found.protocol, found.settings.baud, describe(found.settings),
                     version_in_words(found));
}

std::string write_map(const Findings& findings, const Scope& scope, SerialConfig line) {
  line.baud = findings.panels.front().settings.baud;
  line.echo = findings.echo;
  std::string text = "# Found by `panelgate probe`. Add a point for each value that a panel shows.\n";
  if (std::ranges::none_of(findings.panels, needs_own_bus))
    text += fmt::format("# The search covered {}; --addresses and --headers widen it.\n",
                        searched_in_words(scope));
  text += starter_map(line);
  for (std::size_t index = 0; index < findings.panels.size(); ++index)
    text += panel_entry(findings.panels[index], index + 1);
  return text;
}

std::string write_advice(const Findings& findings, const Scope& scope) {
  std::string text = "No panel answered. What to check:\n";
  if (!findings.stray_bytes.empty()) text += stray_advice(findings);
  if (findings.echo) {
    text +=
        "- The adapter echoes what it sends, so the port works. That is normal for some RS-485 adapters;\n"
        "  on any other, TX is joined to RX.\n";
  }
  if (!findings.refused_bauds.empty()) {
    text +=
        fmt::format("- The adapter cannot run at {} baud; a panel at such a rate needs another adapter.\n",
                    fmt::join(findings.refused_bauds, ", "));
  }
  return text +
         fmt::format(
             "- Power: the panel must be lit and have finished starting. Few run from an adapter's 5 V pin.\n"
             "- Wiring: TX goes to RX and RX to TX, with the grounds joined. On RS-485, try swapping A and "
             "B.\n"
             "- Levels: TTL, RS-232 and RS-485 do not mix. Many panels choose TTL or RS-232 by a jumper or "
             "solder pad.\n"
             "- The port: /dev/serial/by-id names each adapter. A board's own RS-485 port may need --rs485.\n"
             "- The search covered {}. Widen it with --addresses 1-255 or\n"
             "  --headers 0xAA55; a DGUS I project's CONFIG.TXT has the header as R3 and RA.\n"
             "- An unusual rate needs --baud, and a slow link --timeout. Two panels with one address garble "
             "each other.\n",
             searched_in_words(scope));
}

std::string write_skipped(const Scope& scope) {
  std::string text;
  const auto add = [&](std::string_view what, std::vector<std::uint16_t> numbers,
                       bool (*is_safe)(std::uint16_t)) {
    std::erase_if(numbers, is_safe);
    if (numbers.empty()) return;
    text +=
        fmt::format("Skipping {} {}: no panel may answer these, or another could take them for a write.\n",
                    what, format_list(numbers, true));
  };
  add("addresses", scope.addresses, is_safe_address);
  add("headers", scope.headers, is_safe_header);
  return text;
}

}  // namespace panelgate::probe
