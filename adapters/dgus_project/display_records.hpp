// What each type of 32-byte record in a display file means.
#pragma once

#include "adapters/dgus_project/control.hpp"
#include "adapters/dgus_project/record.hpp"

namespace panelgate::dgus_project {

/// Never fails: a type that no point can drive gives an unusable control, with the reason.
Control read_display_record(const Record& record, Generation generation);

}  // namespace panelgate::dgus_project
