// The gateway's MQTT side: keeps the map's broker connected and in step with the plant.
#pragma once

#include <memory>

#include "mapping/part.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::mqtt {

/// Idle while the map has no `mqtt` section. Destroying it publishes `offline` for the panels and the
/// gateway. The loop need not be running then, and a broker that does not answer holds that up for about a
/// second.
std::unique_ptr<Part> open_adapter(io::EventLoop& loop, Plant& plant);

}  // namespace panelgate::mqtt
