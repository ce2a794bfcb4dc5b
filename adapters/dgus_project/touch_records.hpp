// What each type of record in a touch file means.
#pragma once

#include "adapters/dgus_project/control.hpp"
#include "adapters/dgus_project/record.hpp"

namespace panelgate::dgus_project {

/// One that only changes the page, or is a key of a keypad or menu.
bool is_plain_area(const Record& record);
bool is_menu(const Record& record);

/// Never fails: a type that no point can follow gives an unusable control, with the reason.
Control read_touch_record(const Record& record, Generation generation);

}  // namespace panelgate::dgus_project
