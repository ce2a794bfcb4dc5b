// The commands that have the same name, fields and units on every panel that can do them.
#pragma once

#include <string>
#include <string_view>

#include "adapters/panels/command_spec.hpp"

namespace panelgate::panels {

CommandSpec page_command(std::int64_t highest_page = 0xFFFF);  ///< {page}
CommandSpec backlight_command();                               ///< {percent}
CommandSpec self_test_command();
/// {ms}, up to the longest that the panel can time.
CommandSpec beep_command(std::int64_t longest_ms);
CommandSpec key_click_command(std::int64_t longest_ms);
/// {seconds, percent}
CommandSpec screen_saver_command();
CommandSpec set_clock_command();  ///< {time}
CommandSpec get_clock_command();  ///< Answers `time`.
CommandSpec version_command();    ///< Answers `version`, which is text.
CommandSpec reset_command();
CommandSpec calibrate_command();
/// {bytes, reply}: a frame's body, from its command byte on. With `reply` it answers the next body, in hex.
CommandSpec raw_command(std::size_t max_size);

Reply done(Fields result = {});
Reply refusal(Reply::Outcome outcome, std::string why);

}  // namespace panelgate::panels
