// The tables of keys in the configuration reference.
#pragma once

#include <string>

namespace panelgate::daemon {

/// A Markdown table for each section that has keys of its own, with a blank line after each.
std::string key_tables();

}  // namespace panelgate::daemon
