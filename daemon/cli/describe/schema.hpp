// The map's keys: as JSON Schema, with which editors complete and explain them, and as the manual's tables.
#pragma once

#include <span>
#include <string>

#include "mapping/vocabulary.hpp"

namespace panelgate::daemon {

/// It knows each key and its range. What depends on other keys is left to `panelgate check`.
std::string json_schema(std::span<const Vocabulary> vocabularies);

/// A Markdown table for each section that has keys of its own, with a blank line after each.
std::string key_tables();

}  // namespace panelgate::daemon
