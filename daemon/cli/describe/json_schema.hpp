// The map's JSON Schema, with which editors complete and explain keys.
#pragma once

#include <span>
#include <string>

#include "mapping/vocabulary.hpp"

namespace panelgate::daemon {

/// It knows each key and its range. What depends on other keys is left to `panelgate check`.
std::string json_schema(std::span<const Vocabulary> vocabularies);

}  // namespace panelgate::daemon
