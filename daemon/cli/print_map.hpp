// Prints a map that a subcommand has written.
#pragma once

#include <string>

namespace panelgate::daemon {

/// On standard output, unless it fails `check`. Returns the exit status.
int print_map(const std::string& yaml);

}  // namespace panelgate::daemon
