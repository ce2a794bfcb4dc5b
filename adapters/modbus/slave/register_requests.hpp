// What a request for registers or coils asks for, within the limits of the Modbus specification.
#pragma once

#include <array>
#include <cstdint>

#include "adapters/modbus/slave/memory.hpp"
#include "adapters/modbus/slave/pdu.hpp"

namespace panelgate::modbus::slave {

/// Room for the registers or coils of any one request.
using RequestWords = std::array<std::uint16_t, most_bits_read>;

/// The write, if there is one, comes before the read.
struct RegisterRequest {
  bool is_for_coils = false;
  std::uint32_t write_address = 0;
  WordView written;
  std::uint16_t mask = all_bits;
  std::uint32_t read_address = 0;
  std::uint32_t read_count = 0;
};

bool is_register_function(std::uint8_t function);
/// Takes a request of the size that its function needs. `written` will lie in `room`.
Verdict parse_register_request(ByteView pdu, RequestWords& room, RegisterRequest& request);
/// Adds the byte count and the values that were read.
void add_values(const RegisterRequest& request, WordView values, Pdu& reply);

}  // namespace panelgate::modbus::slave
