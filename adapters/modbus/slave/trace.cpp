#include "adapters/modbus/slave/trace.hpp"

#include "adapters/modbus/slave/pdu.hpp"
#include "adapters/modbus/slave/sfr_table.hpp"
#include "support/io/log.hpp"

namespace panelgate::modbus::slave {
namespace {

std::string function_label(std::uint8_t function) {
  const auto name = function_name(function);
  return name.empty() ? fmt::format("function 0x{:02X}", function) : std::string(name);
}

std::string_view exception_label(std::uint8_t code) {
  switch (static_cast<Exception>(code)) {
    case Exception::illegal_function:
      return "illegal function";
    case Exception::illegal_address:
      return "illegal address";
    case Exception::illegal_value:
      return "illegal value";
    case Exception::device_failure:
      return "device failure";
    case Exception::busy:
      return "busy";
    case Exception::unknown_unit:
      return "no such unit";
    default:
      return "unknown";
  }
}

/// Where the request's data begins if it is bound for the password buffer, otherwise 0.
std::size_t password_offset(ByteView pdu) {
  const auto function = static_cast<Function>(pdu[0]);
  const std::size_t address_at = function == Function::write_and_read_registers ? 5 : 1;
  const bool secret =
      is_write(pdu[0]) && pdu.size() > address_at + 2 && sfr::is_password(word_at(pdu, address_at));
  return secret ? address_at + 2 : 0;
}

void trace_pdu(std::string_view wire, log::Direction direction, ByteView frame, ByteView pdu,
               std::string meaning) {
  const auto pdu_at = static_cast<std::size_t>(pdu.data() - frame.data());
  if (const auto secret_at = password_offset(pdu)) {
    frame = frame.first(pdu_at + secret_at);
    meaning = function_label(pdu[0]) + ": the password, left out here";
  }
  log::frame(wire, direction, frame, fmt::format("unit {}, {}", frame[pdu_at - 1], meaning));
}

}  // namespace

std::string explain_request(ByteView pdu) {
  auto name = function_label(pdu[0]);
  if (pdu.size() < request_size(pdu)) return name + ", cut short";
  switch (static_cast<Function>(pdu[0])) {
    case Function::read_coils:
    case Function::read_discrete_inputs:
    case Function::read_holding_registers:
    case Function::read_input_registers:
    case Function::write_coils:
    case Function::write_registers:
      return fmt::format("{}: {} from 0x{:04X}", name, word_at(pdu, 3), word_at(pdu, 1));
    case Function::write_coil:
    case Function::write_register:
      if (password_offset(pdu) != 0) return name + ": the password";
      return fmt::format("{}: 0x{:04X} = 0x{:04X}", name, word_at(pdu, 1), word_at(pdu, 3));
    case Function::mask_register:
      return fmt::format("{}: 0x{:04X}", name, word_at(pdu, 1));
    case Function::write_and_read_registers:
      return fmt::format("{}: write {} from 0x{:04X}, read {} from 0x{:04X}", name, word_at(pdu, 7),
                         word_at(pdu, 5), word_at(pdu, 3), word_at(pdu, 1));
    case Function::diagnostics:
      return fmt::format("{}: sub-function 0x{:02X}", name, word_at(pdu, 1));
    default:
      return name;
  }
}

std::string explain_reply(ByteView pdu) {
  const auto name = function_label(static_cast<std::uint8_t>(pdu[0] & ~exception_flag));
  if (pdu[0] < exception_flag || pdu.size() < 2) return name + ": done";
  return fmt::format("{}: exception {:02X}, {}", name, pdu[1], exception_label(pdu[1]));
}

void trace_request(std::string_view wire, ByteView frame, ByteView pdu) {
  trace_pdu(wire, log::Direction::received, frame, pdu, explain_request(pdu));
}

void trace_reply(std::string_view wire, ByteView frame, ByteView pdu) {
  trace_pdu(wire, log::Direction::sent, frame, pdu, explain_reply(pdu));
}

}  // namespace panelgate::modbus::slave
