// The table of panel protocols, and each one's commands and properties written out for people.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/panels/protocol.hpp"

namespace panelgate::panels {

std::span<const ProtocolKind> protocols();
const ProtocolKind* find_protocol(std::string_view name);
/// For the loader.
std::vector<Vocabulary> vocabularies();

/// Each command with its fields, for a terminal.
std::string command_listing(const ProtocolKind& kind);
/// The table of properties, a blank line and the table of commands, as the protocol's page has them.
std::string markdown_tables(const ProtocolKind& kind);

}  // namespace panelgate::panels
