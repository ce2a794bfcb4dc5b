#include "adapters/modbus/slave/pdu.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace panelgate::modbus::slave {
namespace {

/// `fixed` bytes, of which the last may count the bytes that follow.
struct PduShape {
  std::uint8_t fixed = 0;
  bool counted = false;

  std::size_t size(ByteView start) const {
    return std::size_t{fixed} + (counted && start.size() >= fixed ? start[fixed - 1U] : 0U);
  }
};

struct FunctionFacts {
  std::string_view name;
  PduShape request;
  PduShape reply;
  bool writes = false;
};

/// Includes functions that we do not serve, since our neighbours on a line may.
constexpr auto function_facts = [] {
  constexpr PduShape counted{2, true};
  std::array<FunctionFacts, 0x2C> table{};
  table[0x01] = {"read coils", {5}, counted};
  table[0x02] = {"read discrete inputs", {5}, counted};
  table[0x03] = {"read holding registers", {5}, counted};
  table[0x04] = {"read input registers", {5}, counted};
  table[0x05] = {"write coil", {5}, {5}, true};
  table[0x06] = {"write register", {5}, {5}, true};
  table[0x07] = {"read exception status", {1}, {2}};
  table[0x08] = {"diagnostics", {5}, {5}};
  table[0x0B] = {"get event counter", {1}, {5}};
  table[0x0C] = {"get event log", {1}, counted};
  table[0x0F] = {"write coils", {6, true}, {5}, true};
  table[0x10] = {"write registers", {6, true}, {5}, true};
  table[0x11] = {"report slave id", {1}, counted};
  table[0x14] = {"read file record", counted, counted};
  table[0x15] = {"write file record", counted, counted, true};
  table[0x16] = {"mask register", {7}, {7}, true};
  table[0x17] = {"write and read registers", {10, true}, counted, true};
  table[0x18] = {"read queue", {3}, {3, true}};
  table[0x2B] = {"read device identification", {4}, {}};
  return table;
}();

const FunctionFacts& facts_of(std::uint8_t function) {
  return function_facts[function < function_facts.size() ? function : 0];
}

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

std::size_t request_size(ByteView start) {
  return facts_of(start[0]).request.size(start);
}

std::size_t reply_size(ByteView start) {
  return start[0] >= exception_flag ? 2 : facts_of(start[0]).reply.size(start);
}

std::string_view function_name(std::uint8_t function) {
  return facts_of(function).name;
}

bool is_write(std::uint8_t function) {
  return facts_of(function).writes;
}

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
