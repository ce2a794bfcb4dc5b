// The commands, and parts of commands, that both DGUS generations have.
#pragma once

#include "adapters/panels/dgus/command_table.hpp"

namespace panelgate::panels::dgus {

/// Those that the session carries out itself.
void add_session_commands(CommandTable& table);
/// Reads and writes of words, bytes, bits and text, and samples for a curve.
void add_variable_commands(CommandTable& table, Generation generation);
Step::Next send_raw(const Call& call);

/// One of the project's variables.
FieldSpec vp_field(Generation generation);
CommandSpec clear_curve_command();
CommandSpec get_touch_command();
/// From the fields state, x and y.
Reply touch_reply(const Fields& answered);

/// The field `ms`, rounded up so that a short time does not become none.
std::int64_t ticks_of(const Fields& checked, std::int64_t tick_ms);
/// The field `time` as year (from 2000), month, day, weekday (from Sunday), hour, minute and second.
Fields clock_fields(const Fields& checked);
/// The reverse.
Reply clock_reply(const Fields& answered);

/// Those that put a shape on a drawing control, which the manual calls basic graphics.
void add_drawing_commands(CommandTable& table, Generation generation);

}  // namespace panelgate::panels::dgus
