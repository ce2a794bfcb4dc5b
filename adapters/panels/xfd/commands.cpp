#include "adapters/panels/xfd/commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/fields.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/shared_commands.hpp"
#include "adapters/panels/xfd/framing.hpp"
#include "adapters/panels/xfd/slots.hpp"

namespace panelgate::panels::xfd {
namespace {

/// In the order of their codes.
constexpr std::array<std::string_view, 5> baud_rates{"115200", "38400", "19200", "9600", "4800"};

Fields baud_to_code(const Fields& checked) {
  return {{"code", Number(std::ranges::find(baud_rates, text_of(checked, "baud")) - baud_rates.begin())}};
}

Reply baud_from_code(const Fields& answered) {
  const auto code = static_cast<std::size_t>(integer_of(answered, "code"));
  if (code >= baud_rates.size()) {
    return refusal(Reply::Outcome::failed, fmt::format("the panel gave the unknown baud code {}", code));
  }
  return done({{"baud", parse_number(baud_rates[code]).value_or(Number())}});
}

Fields percent_to_level(const Fields& checked) {
  return {{"seconds", Number(integer_of(checked, "seconds"))},
          {"level", Number(level_of_percent(integer_of(checked, "percent"), full_backlight))}};
}

/// Limits are those of the longest envelope, so that a command that works keeps working with a CRC.
Settings tightest(const Model& model) {
  return {.model = model, .address = 1, .crc = true};
}

void add_system_commands(PatternTable& table, const Model& model) {
  const auto level = integer_field("level", "brightness", 0, full_backlight);
  const auto ivar = integer_field("ivar", "which", 0, 31);
  const auto svar = integer_field("svar", "which", 0, 31);
  // The boot frame that follows a reset is not waited for, as that would hold up the whole bus.
  table.add(reset_command(), "03 A5 5A 53 35");
  table.add({"handshake", "Checks that the panel answers"}, "04", "04 ??");
  table.add({"set_page",
             "Shows a page after a delay",
             {integer_field("page", "its number"), with_fallback(integer_field("ms", "delay"), Number(0))}},
            "05 page:u16 ms:u16");
  table.add({"get_page", "Reads the page on show"}, "06", "06 page:u16");
  table.add({"set_backlight", "Sets the backlight in the panel's own steps", {level}}, "07 level:u16");
  table.add({"get_backlight", "Reads the backlight"}, "08", "08 level:u16");
  table.add({.name = "set_baud",
             .summary = "Changes the panel's baud rate; change the bus's to match",
             .fields = {word_field("baud", "rate", {baud_rates.begin(), baud_rates.end()})},
             .maintenance = true},
            "09 code:u16", {}, {.to_wire = baud_to_code});
  table.add({"get_baud", "Reads the baud rate", {}, {"baud"}}, "0A", "0A code:u16",
            {.from_wire = baud_from_code});
  table.add(
      {"set_timer",
       "Starts or stops one of the project's timers",
       {integer_field("timer", "which", 0, 7), with_fallback(flag_field("once", "do not repeat"), false),
        integer_field("ms", "period"), with_fallback(flag_field("enabled", "run"), true)}},
      "0B timer:u16 once:flag16 ms:u16 enabled:flag16");
  table.add({.name = "save", .summary = "Writes the widgets as they now are to flash", .maintenance = true},
            "0C");
  table.add(
      {"delay", "Makes the panel wait; it may count as offline meanwhile", {integer_field("ms", "how long")}},
      "0F ms:u16");
  table.add({.name = "set_sleep",
             .summary = "Sets the sleep timer in the panel's own steps",
             .fields = {integer_field("seconds", "idle time; 0 turns it off"), level},
             .setting = true},
            "10 seconds:u16 level:u16");
  table.add({"get_sleep", "Reads the sleep timer"}, "11", "10|11 seconds:u16 level:u16");
  table.add({.name = "set_buzzer",
             .summary = "The same as key_click",
             .fields = {integer_field("ms", "how long; 0 is silent")},
             .setting = true},
            "12 ms:u16");
  table.add({"get_buzzer", "Reads the length of the key click"}, "13", "13 ms:u16");
  table.add({"set_ivar",
             "Sets an integer variable",
             {ivar, integer_field("value", "32 bits", INT32_MIN, UINT32_MAX)}},
            "14 ivar:u16 value:i32");
  table.add({"get_ivar", "Reads an integer variable", {ivar}}, "15 ivar:u16", "15 ivar:u16 value:i32");
  table.add({"set_svar",
             "Sets a string variable",
             {svar, text_field("text", "UTF-8", text_limit(tightest(model)))}},
            "16 svar:u16 text:text");
  table.add({"get_svar", "Reads a string variable", {svar}}, "17 svar:u16", "17 svar:u16 text:text");
  table.add({"get_version", "The same as version"}, "18", "18 version:text");
  table.add(calibrate_command(), "1B", "1B 01");
}

void add_widget_commands(PatternTable& table, const Model& model) {
  const auto widget = integer_field("widget", "its id");
  const auto value = integer_field("value", "16 bits", INT16_MIN, UINT16_MAX);
  auto color = color_field("color", "colour");
  color.max = UINT32_MAX;  // The manual's own examples set the top byte.
  const auto state = with_fallback(integer_field("state", "0 at rest, 1 pressed"), Number(0));
  const auto series = with_fallback(integer_field("index", "series"), Number(0));
  const auto needle = with_fallback(integer_field("index", "needle"), Number(0));
  const auto first =
      with_fallback(integer_field("first", "point to start at", 0, most_curve_points), Number(0));
  const auto hidden = flag_field("hidden", "hide or show");
  const auto most_points = static_cast<std::int64_t>(curve_limit(tightest(model)));

  table.add({"set_x", "Moves a widget across", {widget, integer_field("x", "pixels", INT16_MIN, INT16_MAX)}},
            "81 01 widget:u16 x:i16");
  table.add({"set_y", "Moves a widget down", {widget, integer_field("y", "pixels", INT16_MIN, INT16_MAX)}},
            "81 02 widget:u16 y:i16");
  table.add({"set_width", "Sets a widget's width", {widget, integer_field("width", "pixels")}},
            "81 03 widget:u16 width:u16");
  table.add({"set_height", "Sets a widget's height", {widget, integer_field("height", "pixels")}},
            "81 04 widget:u16 height:u16");
  table.add({"set_text",
             "Sets a widget's text",
             {widget, text_field("text", "UTF-8", text_limit(tightest(model)))}},
            "81 05 widget:u16 text:text");
  table.add({"set_background", "Sets a widget's background", {widget, state, color}},
            "81 06 widget:u16 state:u16 color:rgb32");
  table.add({"set_background2", "Sets a widget's second background colour", {widget, state, color}},
            "81 07 widget:u16 state:u16 color:rgb32");
  table.add({"set_color", "Sets the colour of a widget's text", {widget, color}},
            "81 08 widget:u16 color:rgb32");
  table.add({"set_value", "Sets a widget's value", {widget, value}}, "81 09 widget:u16 value:i16");
  table.add({"set_hidden",
             "Hides or shows a widget",
             {widget, with_fallback(flag_field("all", "every widget on its page"), false), hidden}},
            "81 0A widget:u16 all:flag16 hidden:flag16");
  table.add({"set_curve_hidden", "Hides or shows a chart's series", {widget, series, hidden}},
            "81 0B widget:u16 index:u16 hidden:flag16");
  table.add({"set_curve",
             "Sets points of a chart's series",
             {widget, series, first,
              integers_field("values", "the points", most_curve_points, INT16_MIN, UINT16_MAX)}},
            "81 0C widget:u16 index:u16 first:u16 #values:u16 values:i16*");
  table.add({"set_page_hidden", "Hides or shows the whole page", {hidden}}, "81 0D hidden:flag16");
  table.add({"set_needle", "Sets a meter's needle", {widget, needle, value}},
            "81 0E widget:u16 value:i16 index:u16");
  table.add(
      {"set_enabled", "Sets whether a widget takes touches", {widget, flag_field("enabled", "take them")}},
      "81 0F widget:u16 enabled:flag16");
  table.add({"set_pressed",
             "Presses or releases a widget, as a finger would",
             {widget, flag_field("pressed", "down")}},
            "81 10 widget:u16 pressed:flag16");
  table.add({"cursor_next", "Moves the menu cursor forward"}, "81 11");
  table.add({"cursor_previous", "Moves the menu cursor back"}, "81 12");
  table.add({"append_curve", "Appends a sample to a chart's series", {widget, series, value}},
            "81 13 widget:u16 index:u16 value:i16");

  table.add({"get_x", "Reads a widget's left edge", {widget}}, "82 01 widget:u16", "82 01 widget:u16 x:i16");
  table.add({"get_y", "Reads a widget's top edge", {widget}}, "82 02 widget:u16", "82 02 widget:u16 y:i16");
  table.add({"get_width", "Reads a widget's width", {widget}}, "82 03 widget:u16",
            "82 03|04 widget:u16 width:u16");
  table.add({"get_height", "Reads a widget's height", {widget}}, "82 04 widget:u16",
            "82 04 widget:u16 height:u16");
  table.add({"get_text", "Reads a widget's text", {widget}}, "82 05 widget:u16",
            "82 05 widget:u16 text:text");
  table.add({"get_background", "Reads a widget's background", {widget, state}}, "82 06 widget:u16 state:u16",
            "82 06 widget:u16 state:u16 color:rgb32");
  table.add({"get_background2", "Reads a widget's second background colour", {widget, state}},
            "82 07 widget:u16 state:u16", "82 07 widget:u16 state:u16 color:rgb32");
  table.add({"get_color", "Reads the colour of a widget's text", {widget}}, "82 08 widget:u16",
            "82 08 widget:u16 color:rgb32");
  table.add({"get_value", "Reads a widget's value", {widget}}, "82 09 widget:u16",
            "82 09 widget:u16 value:i16");
  table.add({"get_curve",
             "Reads points of a chart's series",
             {widget, series, first, integer_field("count", "how many", 1, most_points)}},
            "82 0A widget:u16 index:u16 first:u16 count:u16",
            "82 0A widget:u16 index:u16 first:u16 count:u16 values:i16*");
  table.add({"get_needle", "Reads a meter's needle", {widget, needle}}, "82 0B widget:u16 index:u16",
            "82 0B widget:u16 index:u16 value:i16");
  table.add({"get_enabled", "Reads whether a widget takes touches", {widget}}, "82 0C widget:u16",
            "82 0C widget:u16 enabled:flag16");
  table.add({"get_pressed", "Reads whether a widget is held down", {widget}}, "82 0D widget:u16",
            "82 0D widget:u16 pressed:flag16");
  table.add({"get_cursor", "Reads the menu cursor"}, "82 0E", "82 0E cursor:u16");
}

PatternTable build_table(const Model& model) {
  PatternTable table;
  add_system_commands(table, model);
  add_widget_commands(table, model);
  table.add(page_command());
  table.add(backlight_command());
  table.add(key_click_command(UINT16_MAX), "12 ms:u16");
  table.add(screen_saver_command(), "10 seconds:u16 level:u16", {}, {.to_wire = percent_to_level});
  table.add(version_command(), "18", "18 version:text");
  table.add(self_test_command());
  table.add(raw_command(body_limit(tightest(model))));
  return table;
}

}  // namespace

std::span<const PatternCommand> command_table(const Model& model) {
  static const auto xfd_table = build_table(xfd_model);
  static const auto sfd_table = build_table(sfd_model);
  return model.protocol == sfd_model.protocol ? sfd_table.rows : xfd_table.rows;
}

}  // namespace panelgate::panels::xfd
