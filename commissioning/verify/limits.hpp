// Every time that `verify` chooses, with its reason. All its waits together stay within two minutes.
#pragma once

#include <chrono>

#include "mapping/time.hpp"

namespace panelgate::verify::limits {

using std::chrono::milliseconds;
using std::chrono::seconds;

/// A gateway reads the status at least twice a second, so a second master shows itself within this time.
inline constexpr Duration listen_first = milliseconds(700);
/// The wait for an answer until the turnaround is known: four times the longest that any manual gives.
inline constexpr Duration first_timeout = milliseconds(1200);
/// Later waits are twice the slowest turnaround and this, which a busy machine may add.
inline constexpr Duration timeout_margin = milliseconds(150);
/// Lets a panel on a half-duplex wire stop driving it.
inline constexpr Duration pause_after_reply = milliseconds(2);
/// Enough for firmware that parses only after silence.
inline constexpr Duration pause_after_write = milliseconds(20);
/// Timed reads are scattered over this, which is the longest display cycle of a DGUS I.
inline constexpr Duration read_scatter = milliseconds(200);
/// A run-time counter steps three times meanwhile.
inline constexpr Duration watch = milliseconds(3500);
/// Each widget that does not answer costs a timeout, so a large map is not read to its end.
inline constexpr Duration longest_survey = seconds(12);
/// Twice what the gateway waits for a page.
inline constexpr Duration longest_page_change = seconds(3);
/// Keeps the series of bursts short at a low baud rate.
inline constexpr Duration longest_burst = milliseconds(500);
/// The same for one burst with silence between its frames.
inline constexpr Duration longest_spaced_burst = seconds(3);

/// To read a prompt, and find the widget.
inline constexpr Duration touch = seconds(15);
/// On two wires a read can destroy a touch report, so reads are this far apart while a finger is awaited.
inline constexpr Duration touch_poll = milliseconds(80);
/// Long enough to tell landing from lifting.
inline constexpr Duration hold = milliseconds(1500);
inline constexpr Duration let_go = seconds(3);
/// A text that rests this long is finished.
inline constexpr Duration typing_rest = seconds(4);
inline constexpr Duration longest_typing = seconds(25);
inline constexpr Duration longest_sleep_timer = seconds(15);

/// A signal is noticed this soon.
inline constexpr Duration stop_check = milliseconds(50);
/// A panel that has gone quiet gets this long to return, so that its values can be put back.
inline constexpr Duration longest_outage = seconds(5);

}  // namespace panelgate::verify::limits
