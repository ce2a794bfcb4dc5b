// Reading the words of a console line: values, times, faults, quirks and boot settings.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "mapping/point_config.hpp"
#include "mapping/result.hpp"
#include "simulator/panel.hpp"

namespace panelgate::sim {

/// Removes the first word from `rest` and returns it; empty at the end.
std::string_view take_word(std::string_view& rest);
/// Removes a closing "silently" from `rest`.
Upload take_upload(std::string_view& rest);

/// A whole number from 0 to 65535.
std::optional<std::uint16_t> read_word(std::string_view text);
/// Text, bare or in double quotes, where the widget holds text; otherwise a number, a flag or a list.
Result<Value> read_entry(std::string_view text, const Value& held);
/// "for=2s"
Result<Duration> read_press_length(std::string_view rest);
/// "boot=300ms contents=5 silently"
Result<Boot> read_boot(std::string_view rest);
/// Applies words such as "off lost_byte=0.01 echo=on" to `faults`.
Result<Faults> read_faults(std::string_view rest, Faults faults);
/// In words that read_faults() takes.
std::string to_words(const Faults& faults);
/// The panel's quirks after words such as "off buffer=256 rebuild=on". It refuses one that the panel lacks.
Result<Quirks> read_quirks(std::string_view rest, const Panel& panel);
std::string to_words(const Quirks& quirks);

}  // namespace panelgate::sim
