// The codes and limits of the Modbus specification, for the slave and the master alike.
#pragma once

#include <algorithm>
#include <cstdint>

#include "mapping/link_config.hpp"

namespace panelgate::modbus {

enum class Function : std::uint8_t {
  read_coils = 0x01,
  read_discrete_inputs = 0x02,
  read_holding_registers = 0x03,
  read_input_registers = 0x04,
  write_coil = 0x05,
  write_register = 0x06,
  diagnostics = 0x08,
  write_coils = 0x0F,
  write_registers = 0x10,
  report_slave_id = 0x11,
  read_file = 0x14,
  write_file = 0x15,
  mask_register = 0x16,
  write_and_read_registers = 0x17,
  read_identification = 0x2B,
};
inline constexpr std::uint8_t exception_flag = 0x80;

enum class Exception : std::uint8_t {
  none = 0x00,
  illegal_function = 0x01,
  illegal_address = 0x02,
  illegal_value = 0x03,
  device_failure = 0x04,
  acknowledge = 0x05,
  busy = 0x06,
  unknown_unit = 0x0A,
  silent_unit = 0x0B,
};

inline constexpr std::uint16_t most_registers_read = 125;
inline constexpr std::uint16_t most_registers_written = 123;
inline constexpr std::uint16_t most_registers_written_with_read = 121;
inline constexpr std::uint16_t most_bits_read = 2000;
inline constexpr std::uint16_t most_bits_written = 1968;
inline constexpr std::uint16_t coil_on = 0xFF00;

/// The silence between RTU frames: 3.5 characters, which the specification fixes for faster lines.
inline Duration frame_gap(const SerialConfig& serial) {
  return std::max<Duration>(serial.wire_time(7) / 2, std::chrono::microseconds(1750));
}

}  // namespace panelgate::modbus
