// Reading and writing a unit's special function registers.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "adapters/modbus/slave/client.hpp"
#include "adapters/modbus/slave/units.hpp"
#include "mapping/time.hpp"

namespace panelgate::modbus::slave {

/// Who asks, and which unit.
struct Asking {
  Units& units;
  Unit& unit;
  Client& client;

  Plant& plant() const { return units.plant(); }
  const PanelConfig& panel() const { return plant().map().panels[unit.panel]; }
};

Verdict check_sfr_read(std::uint32_t address, std::size_t count);
void read_sfrs(const Asking& asking, std::uint32_t address, WordSpan words);

Verdict check_sfr_write(const Asking& asking, std::uint32_t address, WordView words);
/// Writes all but the command register, which is the caller's to act on.
void write_sfrs(const Asking& asking, std::uint32_t address, WordView words);

/// Local time as TOPWAY's three clock registers: year in the century, month, day, hour, minute, second.
using ClockWords = std::array<std::uint16_t, 3>;

ClockWords to_clock_words(WallTime time);
/// Empty for a date or time that does not exist.
std::optional<WallTime> from_clock_words(const ClockWords& words);
/// Whether both fields of one register are in range, whatever the others hold.
bool is_clock_word(std::size_t index, std::uint16_t word);
/// "2016-03-10T08:08:08"
std::string clock_text(const ClockWords& words);

}  // namespace panelgate::modbus::slave
