// The gateway as a Modbus slave: each panel is one TOPWAY unit on every TCP listener and RTU port.
#pragma once

#include <memory>

#include "adapters/storage/storage.hpp"
#include "mapping/part.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::modbus {

/// Fails where an address cannot be listened on. A missing serial port is logged and retried. Open it even
/// for a map with no `modbus` section.
Result<std::unique_ptr<Part>> open_slave(io::EventLoop& loop, Plant& plant, storage::Storage& storage);

}  // namespace panelgate::modbus
