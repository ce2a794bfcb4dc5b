#include "adapters/modbus/slave/register_requests.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace panelgate::modbus::slave {
namespace {

Verdict check_count(std::size_t count, std::size_t most) {
  if (count >= 1 && count <= most) return std::nullopt;
  return Refusal{Exception::illegal_value, fmt::format("the count must be from 1 to {}", most)};
}

/// `fields` begins with the address and the count.
Verdict parse_read(ByteView fields, std::size_t most, RegisterRequest& request) {
  request.read_address = word_at(fields, 0);
  request.read_count = word_at(fields, 2);
  return check_count(request.read_count, most);
}

/// `fields` holds the address, the count, the byte count and the values.
Verdict parse_write(ByteView fields, std::size_t most, RequestWords& room, RegisterRequest& request) {
  const std::size_t count = word_at(fields, 2);
  const auto data = fields.subspan(5);
  if (auto refusal = check_count(count, most)) return refusal;
  if (data.size() != (request.is_for_coils ? (count + 7) / 8 : 2 * count)) {
    return Refusal{Exception::illegal_value, "the byte count does not fit the count"};
  }
  for (std::size_t i = 0; i < count; ++i) {
    room[i] =
        request.is_for_coils ? static_cast<std::uint16_t>(data[i / 8] >> i % 8 & 1) : word_at(data, 2 * i);
  }
  request.write_address = word_at(fields, 0);
  request.written = WordView(room).first(count);
  return std::nullopt;
}

Verdict write_one(ByteView fields, std::uint16_t value, RequestWords& room, RegisterRequest& request) {
  room[0] = value;
  request.write_address = word_at(fields, 0);
  request.written = WordView(room).first(1);
  return std::nullopt;
}

}  // namespace

bool is_register_function(std::uint8_t function) {
  const auto named = static_cast<Function>(function);
  return (named >= Function::read_coils && named <= Function::write_register) ||
         named == Function::write_coils || named == Function::write_registers ||
         named == Function::mask_register || named == Function::write_and_read_registers;
}

Verdict parse_register_request(ByteView pdu, RequestWords& room, RegisterRequest& request) {
  const auto fields = pdu.subspan(1);
  const auto value = word_at(fields, 2);
  switch (static_cast<Function>(pdu[0])) {
    case Function::read_coils:
    case Function::read_discrete_inputs:
      request.is_for_coils = true;
      return parse_read(fields, most_bits_read, request);
    case Function::write_coil:
      request.is_for_coils = true;
      if (value != 0 && value != coil_on)
        return Refusal{Exception::illegal_value, "a coil takes 0 or 0xFF00"};
      return write_one(fields, value == 0 ? 0 : 1, room, request);
    case Function::write_coils:
      request.is_for_coils = true;
      return parse_write(fields, most_bits_written, room, request);
    case Function::write_register:
      return write_one(fields, value, room, request);
    case Function::write_registers:
      return parse_write(fields, most_registers_written, room, request);
    case Function::mask_register:
      // The AND mask names the bits to keep, and the OR mask gives the others their values.
      request.mask = static_cast<std::uint16_t>(~value);
      return write_one(fields, word_at(fields, 4), room, request);
    case Function::write_and_read_registers:
      if (auto refusal = parse_read(fields, most_registers_read, request)) return refusal;
      return parse_write(fields.subspan(4), most_registers_written_with_read, room, request);
    default:
      return parse_read(fields, most_registers_read, request);
  }
}

void add_values(const RegisterRequest& request, WordView values, Pdu& reply) {
  if (!request.is_for_coils) {
    reply.add_byte(2 * values.size());
    for (const auto value : values) reply.add_word(value);
    return;
  }
  reply.add_byte((values.size() + 7) / 8);
  for (std::size_t first = 0; first < values.size(); first += 8) {
    unsigned byte = 0;
    for (std::size_t bit = 0; bit < std::min<std::size_t>(8, values.size() - first); ++bit) {
      byte |= (values[first + bit] != 0 ? 1U : 0U) << bit;
    }
    reply.add_byte(byte);
  }
}

}  // namespace panelgate::modbus::slave
