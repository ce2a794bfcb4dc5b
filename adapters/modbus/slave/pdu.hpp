// What TCP and RTU share: a PDU, a refusal, the size of each function's frames, and what a request asks for.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "adapters/modbus/protocol.hpp"
#include "adapters/modbus/slave/memory.hpp"
#include "mapping/bytes.hpp"

namespace panelgate::modbus::slave {

struct Refusal {
  Exception code = Exception::device_failure;
  std::string reason;  ///< For the log.
};
/// Empty where all went well.
using Verdict = std::optional<Refusal>;

inline std::uint16_t word_at(ByteView bytes, std::size_t at) {
  return static_cast<std::uint16_t>(bytes[at] << 8 | bytes[at + 1]);
}

/// A function code and its data, held without allocating. Whoever adds to it has checked the size.
class Pdu {
 public:
  static constexpr std::size_t capacity = 253;

  void add_byte(std::size_t byte) { bytes_.at(size_++) = static_cast<std::uint8_t>(byte); }
  void add_word(std::size_t word) {
    add_byte(word >> 8);
    add_byte(word);
  }
  void add(ByteView bytes) {
    for (const auto byte : bytes) add_byte(byte);
  }
  void add(std::string_view text) {
    for (const char character : text) add_byte(static_cast<std::uint8_t>(character));
  }
  void clear() { size_ = 0; }
  ByteView bytes() const { return {bytes_.data(), size_}; }

 private:
  std::array<std::uint8_t, capacity> bytes_{};
  std::size_t size_ = 0;
};

/// The size of the request or reply that `start` begins, or 0 where its function does not tell. Until a
/// byte count has arrived it is a lower bound beyond `start`. `start` holds at least the function code.
std::size_t request_size(ByteView start);
std::size_t reply_size(ByteView start);

/// Empty for a function that the Modbus specification does not define.
std::string_view function_name(std::uint8_t function);
bool is_write(std::uint8_t function);

/// Room for the registers or coils of any one request.
using RequestWords = std::array<std::uint16_t, most_bits_read>;

/// What a request for registers or coils asks for, within the limits of the Modbus specification. The write,
/// if there is one, comes before the read.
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
