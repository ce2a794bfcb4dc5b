// Opening a serial port for this process alone, and setting up its line.
#pragma once

#include <optional>
#include <string>

#include "mapping/link_config.hpp"
#include "mapping/result.hpp"
#include "support/io/stream.hpp"

namespace panelgate::io {

struct PortError {
  std::string message;  ///< With the likely cure.
  bool absent = false;  ///< As an unplugged adapter is.
};

Result<Descriptor, PortError> open_serial_port(const SerialConfig& config);
/// Sets every line setting, whatever the port's last user left behind.
std::optional<Error> set_line(int port, const SerialConfig& config);
/// No echo, no translation and no rate.
bool clear_line(int port);
std::optional<std::uint32_t> baud_of(int port);
/// False if the driver will not switch the line's direction as asked.
bool set_rs485(int port, const Rs485Config& config);
/// Call before closing: gives up exclusive use, and drops output that close() would wait long for.
void release_serial_port(int port, const SerialConfig& config);

}  // namespace panelgate::io
