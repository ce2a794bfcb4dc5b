#include "adapters/dgus_project/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <map>

#include "mapping/text.hpp"

namespace panelgate::dgus_project {
namespace {

/// By the value of R1.
constexpr std::array<std::uint32_t, 17> dgus_rates{1200,   2400,   4800,   9600,   19200, 38400,
                                                   57600,  115200, 28800,  76800,  62500, 125000,
                                                   250000, 230400, 345600, 691200, 921600};
/// The clocks that each kind of panel divides to get its baud rate.
constexpr std::uint32_t dgus_clock = 6'250'000;
constexpr std::uint32_t t5_clock = 7'833'600;
constexpr std::uint32_t t5l_clock = 3'225'600;

/// A divisor only comes near the rate that was meant.
void set_divided_rate(Settings& settings, const File& file, std::uint32_t clock, std::uint16_t divisor) {
  const std::uint32_t rate = divisor == 0 ? 0 : (clock + divisor / 2U) / divisor;
  if (rate < 300 || rate > 4'000'000) {
    settings.notes.push_back(
        fmt::format("{} gives no usable baud rate, so {} is assumed.", quote(file.name), settings.baud));
    return;
  }
  const auto is_near = [&](std::uint32_t usual) { return rate > usual * 0.975 && rate < usual * 1.025; };
  const auto* usual = std::ranges::find_if(dgus_rates, is_near);
  settings.baud = usual == dgus_rates.end() ? rate : *usual;
}

struct Assignment {
  std::size_t offset = 0;
  unsigned line = 1;
  std::string key;  ///< In upper case.
  std::string value;
};

/// The KEY=VALUE lines. Only their visible ASCII counts, which also reads UTF-16 and drops byte-order marks.
std::vector<Assignment> assignments_in(const File& file) {
  std::vector<Assignment> found;
  Assignment current;
  std::string text;
  const auto end_line = [&] {
    text.resize(std::min(text.size(), text.find_first_of(";/#")));
    const std::size_t equals = text.find('=');
    if (equals != std::string::npos) {
      current.key = trim(std::string_view(text).substr(0, equals));
      current.value = trim(std::string_view(text).substr(equals + 1));
      found.push_back(current);
    }
    text.clear();
  };
  std::uint8_t previous = 0;
  for (std::size_t at = 0; at < file.bytes.size(); ++at) {
    const std::uint8_t byte = file.bytes[at];
    if (byte == '\r' || byte == '\n') {
      end_line();
      if (byte == '\r' || previous != '\r') ++current.line;
    } else if (byte > ' ' && byte < 0x7F) {
      if (text.empty()) current.offset = at;
      text += static_cast<char>(std::toupper(byte));
    } else if (byte != 0 && !text.empty()) {
      text += ' ';
    }
    if (byte != 0) previous = byte;
  }
  end_line();
  return found;
}

/// Whatever follows the number is a remark.
std::optional<std::uint8_t> register_value(std::string_view text) {
  if (text.starts_with("0X")) text.remove_prefix(2);
  std::uint8_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value, 16).ec != std::errc{})
    return std::nullopt;
  return value;
}

using Registers = std::map<std::string, std::uint8_t, std::less<>>;

Result<Registers> registers_in(const File& file) {
  constexpr std::array<std::string_view, 7> wanted{"R1", "R2", "R3", "R5", "R9", "RA", "RC"};
  Registers registers;
  for (const Assignment& line : assignments_in(file)) {
    if (std::ranges::find(wanted, line.key) == wanted.end() || line.value.empty()) continue;
    const auto value = register_value(line.value);
    if (!value) {
      return file.refuse(line.offset, fmt::format("line {}: {} takes two hex digits, not {}", line.line,
                                                  line.key, quote(line.value)));
    }
    registers[line.key] = *value;
  }
  return registers;
}

}  // namespace

Result<Settings> read_config_txt(const File& file) {
  const auto registers = registers_in(file);
  if (!registers) return registers.error();
  const auto value = [&](std::string_view key, unsigned factory) -> unsigned {
    const auto found = registers->find(key);
    return found == registers->end() ? factory : found->second;
  };
  Settings settings;
  settings.header = static_cast<std::uint16_t>(value("R3", 0x5A) << 8 | value("RA", 0xA5));
  settings.crc = (value("R2", 0) & 0x10) != 0;
  if (registers->contains("RC")) settings.slots_per_page = (value("RC", 0) & 0x10) != 0 ? 128 : 64;
  if (!registers->contains("R1")) {
    settings.notes.push_back(
        fmt::format("{} sets no baud rate (R1), so {} is assumed.", quote(file.name), settings.baud));
  } else if (value("R1", 0) < dgus_rates.size()) {
    settings.baud = dgus_rates[value("R1", 0)];
  } else {
    set_divided_rate(settings, file, dgus_clock,
                     static_cast<std::uint16_t>(value("R5", 0) << 8 | value("R9", 0)));
  }
  return settings;
}

Result<Settings> read_t5_cfg(const File& file) {
  const Record record(file.bytes);
  if (record.size() >= 2 && !record.has_text(0, "T5"))
    return file.refuse(0, "not a DGUS II settings file: it does not start with T5");
  Settings settings;
  settings.t5 = !record.has_text(0, "T5L");
  if (record.size() < (settings.t5 ? 0x0BU : 0x0CU))
    return file.refuse(record.size(), "the file is truncated: it ends before the baud rate");

  if (record.has_text(0, "T5LC1")) {
    settings.crc = (record.byte(0x05) & 0x80) != 0;
    set_divided_rate(settings, file, t5l_clock, record.word(0x0A));
  } else if (record.has_text(0, "T5D")) {
    settings.slots_per_page = (record.byte(0x08) & 0x40) != 0 ? 128 : 64;
    set_divided_rate(settings, file, t5_clock, record.word(0x09));
  } else {
    settings.notes.push_back(
        fmt::format("{} is of a kind that is not read, so {} baud and no CRC are assumed.", quote(file.name),
                    settings.baud));
  }
  return settings;
}

std::optional<unsigned> read_slots_per_page(const File& file) {
  for (const Assignment& line : assignments_in(file)) {
    if (line.key == "VARCOUNT") return line.value == "128" ? 128 : 64;
  }
  return std::nullopt;
}

}  // namespace panelgate::dgus_project
