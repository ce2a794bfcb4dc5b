// A probe's line on a serial port. It blocks, as a probe has nothing else to do meanwhile.
#pragma once

#include <memory>

#include "commissioning/probe/line.hpp"
#include "mapping/link_config.hpp"

namespace panelgate::probe {

Result<std::unique_ptr<Line>> open_serial_line(const SerialConfig& config);

}  // namespace panelgate::probe
