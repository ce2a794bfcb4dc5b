#include "adapters/panels/shared_commands.hpp"

#include "adapters/panels/fields.hpp"

namespace panelgate::panels {

CommandSpec page_command(std::int64_t highest_page) {
  return {.name = "page",
          .summary = "Shows a page",
          .fields = {integer_field("page", "its number, or its name under `pages`", 0, highest_page)}};
}

CommandSpec backlight_command() {
  return {.name = "backlight",
          .summary = "Sets the backlight",
          .fields = {integer_field("percent", "brightness", 0, 100)}};
}

CommandSpec self_test_command() {
  return {.name = "self_test", .summary = "Checks that the panel answers a read"};
}

CommandSpec beep_command(std::int64_t longest_ms) {
  return {.name = "beep",
          .summary = "Sounds the buzzer once",
          .fields = {with_fallback(integer_field("ms", "how long", 0, longest_ms), Number(100))}};
}

CommandSpec key_click_command(std::int64_t longest_ms) {
  return {.name = "key_click",
          .summary = "Sets the sound that a touch makes",
          .fields = {integer_field("ms", "how long; 0 is silent", 0, longest_ms)},
          .setting = true};
}

CommandSpec screen_saver_command() {
  return {.name = "screen_saver",
          .summary = "Dims the backlight while nobody touches the panel",
          .fields = {integer_field("seconds", "idle time; 0 turns it off"),
                     with_fallback(integer_field("percent", "dimmed brightness", 0, 100), Number(0))},
          .setting = true};
}

CommandSpec set_clock_command() {
  return {.name = "set_clock",
          .summary = "Sets the panel's clock",
          .fields = {{.name = "time",
                      .help = "local time; absent means the gateway's",
                      .kind = FieldSpec::Kind::time,
                      .optional = true}}};
}

CommandSpec get_clock_command() {
  return {.name = "get_clock", .summary = "Reads the panel's clock", .results = {"time"}};
}

CommandSpec version_command() {
  return {.name = "version", .summary = "Reads the firmware version", .results = {"version"}};
}

CommandSpec reset_command() {
  return {.name = "reset", .summary = "Restarts the panel", .maintenance = true, .disturbs = true};
}

CommandSpec calibrate_command() {
  return {.name = "calibrate", .summary = "Starts touch calibration", .maintenance = true};
}

CommandSpec raw_command(std::size_t max_size) {
  return {.name = "raw",
          .summary = "Sends any frame; the gateway adds the framing",
          .fields = {bytes_field("bytes", "from the command byte on", max_size),
                     with_fallback(flag_field("reply", "wait for an answer"), false)},
          .results = {"bytes"},
          .maintenance = true,
          .disturbs = true};
}

Reply done(Fields result) {
  return {.result = std::move(result)};
}

Reply refusal(Reply::Outcome outcome, std::string why) {
  return {.outcome = outcome, .error = std::move(why)};
}

}  // namespace panelgate::panels
