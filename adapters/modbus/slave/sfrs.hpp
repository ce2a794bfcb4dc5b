// Reading and writing a unit's special function registers.
#pragma once

#include <cstdint>

#include "adapters/modbus/slave/client.hpp"
#include "adapters/modbus/slave/units.hpp"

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

}  // namespace panelgate::modbus::slave
