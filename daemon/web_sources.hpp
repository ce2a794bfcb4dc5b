// Gives the status page what it needs from the parts that its layer cannot include.
#pragma once

#include "adapters/web/sources.hpp"
#include "engine/bus/buses.hpp"
#include "simulator/simulator.hpp"

namespace panelgate::daemon {

/// `simulator` is null without --simulate.
web::Sources web_sources(const Plant& plant, const Parts& parts, const bus::Buses& buses,
                         sim::Simulator* simulator);

}  // namespace panelgate::daemon
