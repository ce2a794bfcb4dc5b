// Runs a panel command in a gateway elsewhere, through its broker.
#pragma once

#include "mapping/command.hpp"
#include "mapping/map.hpp"
#include "support/json/node.hpp"

namespace panelgate::mqtt {

/// Blocks for `limit` at most, and gives the reply's `result`. The command is sent once or not at all, by a
/// client that leaves the gateway's own connection and status alone.
Result<json::Node> run_remotely(const Map& map, PanelId panel, const Command& command, Duration limit);

}  // namespace panelgate::mqtt
