// The 54 commands of the XFD and SFD manual, as the panel carries them out.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "mapping/result.hpp"
#include "mapping/time.hpp"
#include "simulator/twins/xfd/xfd_memory.hpp"

namespace panelgate::sim {

/// By their codes.
inline constexpr std::array<std::uint32_t, 5> xfd_baud_rates{115200, 38400, 19200, 9600, 4800};

struct XfdModel {
  std::size_t longest_frame = 1024;
  std::size_t longest_text = 256;
  bool needle_before_value = false;
};

/// What a command leaves for the panel to do, beyond its change to memory.
struct XfdEffect {
  Bytes reply;  ///< Opcode and parameters; empty for none.
  bool reset = false;
  bool save = false;
  std::optional<std::uint32_t> baud;
  std::optional<std::uint16_t> page;
  Duration wait{};  ///< Before `page` appears, or else before the next command is read.
};

/// `body` is opcode and parameters. Fails where the opcode is unknown or the parameters have the wrong size.
std::optional<Error> xfd_shape_problem(ByteView body);
/// These are for a body of the right shape. The first gives what the command sets or gets.
XfdKey xfd_key_in(ByteView body);
Result<XfdEffect> run_xfd_command(ByteView body, const XfdModel& model, XfdMemory& memory);

}  // namespace panelgate::sim
