#include "adapters/panels/dgus2/system_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/dgus/common_commands.hpp"
#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/fields.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/shared_commands.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus2 {
namespace {

using dgus::Area;
using dgus::Call;
using dgus::CommandTable;
using dgus::Generation;

constexpr std::uint16_t touch_switch_vp = 0x00FC;
constexpr unsigned uploads_flag = 0x10;  // On T5 this is the SD port.
constexpr unsigned touch_sound_flag = 0x08;
constexpr unsigned standby_flag = 0x04;
constexpr unsigned rotation_flags = 0x03;
/// A T5 applies a change once a cycle and shows no sign of it; a read before that would undo it with the
/// next.
constexpr auto settling_time = std::chrono::milliseconds(50);

std::int64_t standby_steps_a_second(const dgus::Dialect& dialect) {
  return dialect.t5 ? 200 : 100;
}

Step change_flags(const Call& call, unsigned mask, unsigned flags,
                  const std::function<Step::Next(const Message&)>& then = {}) {
  auto step = read_then(call, locate(Area::variables, settings_vp), 2, [=](ByteView now) -> Step::Next {
    const Bytes changed{static_cast<std::uint8_t>(call.dialect.t5 ? 0x00 : 0x5A), now[1], now[2],
                        static_cast<std::uint8_t>((now[3] & ~mask) | (flags & mask))};
    return Step{.frame = write_variables(call.dialect, settings_vp, changed).front(), .then = then};
  });
  step.pause_before = settling_time;
  return step;
}

/// A dimmed panel stays so, with standby off, until its backlight is written.
Step rewrite_backlight(const Call& call) {
  auto step =
      read_then(call, locate(Area::variables, backlight_vp), 1, [call](ByteView levels) -> Step::Next {
        return send_in_turn(write_variables(call.dialect, backlight_vp, levels));
      });
  step.pause_before = settling_time;
  return step;
}

Step::Next get_settings(const Call& call) {
  return read_then(call, locate(Area::variables, settings_vp), 4, [call](ByteView bytes) -> Step::Next {
    const unsigned flags = bytes[3];
    return done({{call.dialect.t5 ? "sd_port" : "uploads", (flags & uploads_flag) != 0},
                 {"touch_sound", (flags & touch_sound_flag) != 0},
                 {"rotation", Number((flags & rotation_flags) * 90)},
                 {"standby", (flags & standby_flag) != 0},
                 {"awake_percent", Number(bytes[4])},
                 {"standby_percent", Number(bytes[5])},
                 {"standby_seconds", Number(word_at(bytes, 6) / standby_steps_a_second(call.dialect))}});
  });
}

Step::Next set_key_click(const Call& call) {
  return change_flags(call, touch_sound_flag, integer_of(call.fields, "ms") > 0 ? touch_sound_flag : 0);
}

Step::Next set_screen_saver(const Call& call) {
  const auto seconds = integer_of(call.fields, "seconds");
  if (seconds == 0)
    return change_flags(call, standby_flag, 0, [call](const Message&) { return rewrite_backlight(call); });
  return read_then(
      call, locate(Area::variables, backlight_vp), 1, [call, seconds](ByteView now) -> Step::Next {
        Bytes levels{now[0], static_cast<std::uint8_t>(integer_of(call.fields, "percent"))};
        put_integer(levels, static_cast<std::uint64_t>(seconds * standby_steps_a_second(call.dialect)), 2);
        return Step{.frame = write_variables(call.dialect, backlight_vp, levels).front(),
                    .then = [call](const Message&) -> Step::Next {
                      return change_flags(call, standby_flag, standby_flag);
                    }};
      });
}

Step::Next set_rotation(const Call& call) {
  const auto degrees = static_cast<unsigned>(integer_of(call.fields, "degrees"));
  if (degrees % 90 != 0)
    return refusal(Reply::Outcome::bad_field, "the field \"degrees\" takes 0, 90, 180 or 270");
  return change_flags(call, rotation_flags, degrees / 90);
}

/// One bit with a meaning for each chip.
Step::Next set_uploads_or_sd_port(const Call& call) {
  if ((call.command.name == "enable_sd_port") != call.dialect.t5) {
    return refusal(Reply::Outcome::unsupported, call.dialect.t5 ? "unsupported: only a T5L can do that"
                                                                : "unsupported: only a T5 can do that");
  }
  return change_flags(call, uploads_flag, integer_of(call.fields, "enabled") != 0 ? uploads_flag : 0);
}

Step::Next switch_touch(const Call& call) {
  if (call.dialect.t5) return refusal(Reply::Outcome::unsupported, "unsupported: only a T5L can do that");
  const auto key = integer_of(call.fields, "enabled") != 0 ? Bytes(4) : Bytes{0x55, 0xAA, 0x5A, 0x5A};
  return send_in_turn(write_variables(call.dialect, touch_switch_vp, key));
}

void add_settings_commands(dgus::CommandTable& table) {
  const auto enabled = flag_field("enabled", "on");
  table.add({"get_config",
             "Reads the settings; a T5 gives `sd_port` for `uploads`",
             {},
             {"uploads", "touch_sound", "rotation", "standby", "awake_percent", "standby_percent",
              "standby_seconds"}},
            get_settings);
  auto key_click = key_click_command(0xFFFF);
  key_click.fields.front().help = "0 is silent; any other is the panel's own click";
  table.add(std::move(key_click), set_key_click);
  table.add(screen_saver_command(), set_screen_saver);
  table.add(dgus::as_setting(
                {"rotate", "Turns the picture", {integer_field("degrees", "a multiple of 90", 0, 270)}}),
            set_rotation);
  table.add(dgus::as_setting({"enable_uploads", "Makes a T5L report touches unasked, or stop", {enabled}}),
            set_uploads_or_sd_port);
  table.add(dgus::as_setting({"enable_touch", "Turns a T5L's touch screen on or off", {enabled}}),
            switch_touch);
  table.add(dgus::for_maintenance({"enable_sd_port", "Opens or closes a T5's SD port", {enabled}}),
            set_uploads_or_sd_port);
}

constexpr std::uint16_t flash_vp = 0x0008;
constexpr std::uint16_t clock_vp = 0x0010;
constexpr std::uint16_t audio_volume_vp = 0x00A1;
constexpr std::int64_t flash_words = 0x28000;
constexpr std::int64_t sound_tick_ms = 8;
/// A longer time would reach the byte in which a panel with audio takes a clip's number.
constexpr std::int64_t longest_beep_ms = 0xFF * sound_tick_ms;
constexpr std::array<std::string_view, 4> touch_actions{"press", "lift", "hold", "tap"};

Reply version_of_both(const Fields& answered) {
  const auto dotted = [&](std::string_view name) {
    return fmt::format("{:X}.{:X}", integer_of(answered, name) >> 4, integer_of(answered, name) & 0xF);
  };
  return done({{"version", fmt::format("GUI {}, OS {}", dotted("gui"), dotted("os"))}});
}

/// A panel with a clock chip takes the first write, and one without it the second.
Step::Next set_both_clocks(const Call& call) {
  const auto time = dgus::clock_fields(call.fields);
  Bytes running;
  for (const auto& [name, field] : time) running.push_back(static_cast<std::uint8_t>(integer_of(time, name)));
  running.push_back(0);
  return send_in_turn(std::array{Call{call.protocol, call.dialect, call.command, time}.request(),
                                 write_variables(call.dialect, clock_vp, running).front()});
}

Fields touch_mode(const Fields& checked) {
  auto fields = checked;
  const auto* action = std::ranges::find(touch_actions, text_of(checked, "action"));
  fields.emplace_back("mode", Number(action - touch_actions.begin() + 1));
  return fields;
}

std::int64_t volume_of(const Call& call) {
  const auto level = level_of_percent(integer_of(call.fields, "percent"), call.dialect.t5 ? 0x100 : 0x40);
  return std::min<std::int64_t>(level, 0xFF);
}

/// A T5 with audio takes the time for a number of clips to play.
Step::Next sound_buzzer(const Call& call) {
  const auto ticks = dgus::ticks_of(call.fields, sound_tick_ms);
  const bool may_have_audio = call.dialect.t5 && !call.dialect.t5_buzzer;
  auto with_ticks = call;
  with_ticks.fields.emplace_back("ticks", Number(may_have_audio ? std::min<std::int64_t>(ticks, 1) : ticks));
  return with_ticks.exchange();
}

Step::Next restart(const Call& call) {
  return Step{.frame = call.request(), .may_go_unacknowledged = true};
}

Step::Next play_audio(const Call& call) {
  auto with_level = call;
  with_level.fields.emplace_back("level", Number(volume_of(call)));
  return with_level.exchange();
}

Step::Next set_volume(const Call& call) {
  const Bytes word{static_cast<std::uint8_t>(volume_of(call)), 0};
  return send_in_turn(write_variables(call.dialect, audio_volume_vp, word));
}

Step::Next clear_curves(const Call& call) {
  std::vector<Bytes> frames;
  for (std::int64_t channel = 0; channel <= dgus::last_curve; ++channel) {
    if (find_field(call.fields, "curve") == nullptr || integer_of(call.fields, "curve") == channel) {
      frames.push_back(empty_curve(call.dialect, channel));
    }
  }
  return send_in_turn(frames);
}

Step::Next count_samples(const Call& call) {
  const auto length = locate(Area::variables, first_curve_length_vp + 2 * integer_of(call.fields, "curve"));
  return read_then(call, length, 1, [](ByteView bytes) -> Step::Next {
    return done({{"samples", Number(word_at(bytes, 0))}});
  });
}

Step::Next use_flash(const Call& call) {
  for (const auto* name : {"address", "vp", "words"}) {
    if (integer_of(call.fields, name) % 2 == 0) continue;
    return refusal(Reply::Outcome::bad_field, fmt::format("the field \"{}\" must be even", name));
  }
  if (integer_of(call.fields, "address") + integer_of(call.fields, "words") > flash_words) {
    return refusal(Reply::Outcome::bad_field,
                   fmt::format("so many words run past the flash's last, 0x{:06X}", flash_words - 1));
  }
  if (auto refused = refuse_outside(call, integer_of(call.fields, "words"))) return std::move(*refused);
  return request_and_wait(call, locate(Area::variables, flash_vp));
}

void add_system_state_commands(CommandTable& table) {
  table.add(version_command(), "83 00 0F 01", "83 00 0F 01 gui:u8 os:u8", {.from_wire = version_of_both});
  table.add({"get_page", "Reads the page on show"}, "83 00 14 01", "83 00 14 01 page:u16");
  table.add({"get_backlight", "Reads the backlight as it is now"}, "83 00 31 01",
            "83 00 31 01 ?? percent:u8");
  table.add(beep_command(longest_beep_ms), sound_buzzer, "82 00 A0 ticks:u16");
  table.add(dgus::get_touch_command(), "83 00 16 03", "83 00 16 03 ?? state:u8 x:u16 y:u16",
            {.from_wire = dgus::touch_reply});
  table.add({"touch",
             "Touches the screen as a finger would",
             {integer_field("x", "in pixels"), integer_field("y", "in pixels"),
              with_fallback(
                  word_field("action", "what the finger does", {touch_actions.begin(), touch_actions.end()}),
                  std::string("tap"))}},
            "82 00 D4 5A A5 mode:u16 x:u16 y:u16", {}, {.to_wire = touch_mode});
  table.add(get_clock_command(), "83 00 10 04",
            "83 00 10 04 year:u8 month:u8 day:u8 ?? hour:u8 minute:u8 second:u8 ??",
            {.from_wire = dgus::clock_reply});
  table.add(set_clock_command(), set_both_clocks,
            "82 00 9C 5A A5 year:u8 month:u8 day:u8 hour:u8 minute:u8 second:u8");
}

void add_audio_commands(CommandTable& table) {
  const auto percent = integer_field("percent", "the volume", 0, 100);
  table.add({"play_audio",
             "Plays stored audio",
             {integer_field("clip", "the first segment", 0, 0xFF),
              with_fallback(integer_field("count", "how many segments", 1, 0xFF), Number(1)),
              with_fallback(percent, Number(100))}},
            play_audio, "82 00 A0 clip:u8 count:u8 level:u8 00");
  table.add({"stop_audio", "Stops the audio"}, "82 00 A0 00 00");
  table.add(dgus::as_setting({"volume", "Sets the audio's volume", {percent}}), set_volume);
}

CommandTable build_system_commands() {
  CommandTable table;
  add_session_commands(table);
  add_system_state_commands(table);
  add_settings_commands(table);
  add_audio_commands(table);
  const std::vector flash{integer_field("address", "the first word in flash; even", 0, flash_words - 2),
                          vp_field(Generation::dgus2), integer_field("words", "how many; even", 2, 0xF000)};
  table.add({"flash_load", "Copies words from flash to variables", flash}, use_flash,
            "82 00 08 5A address:u24 vp:u16 words:u16");
  table.add(dgus::for_maintenance({"flash_save", "Copies variables to flash", flash}), use_flash,
            "82 00 08 A5 address:u24 vp:u16 words:u16");
  table.add(reset_command(), restart, "82 00 04 55 AA 5A A5");
  table.add(dgus::clear_curve_command(), clear_curves);
  table.add({"get_curve_length",
             "Reads how many samples a curve has",
             {integer_field("curve", "its channel", 0, dgus::last_curve)},
             {"samples"}},
            count_samples);
  add_variable_commands(table, Generation::dgus2);
  add_drawing_commands(table, Generation::dgus2);
  table.add(raw_command(dgus::longest_body), dgus::send_raw);
  table.name_frame("read the status", "83 00 14 05");
  table.name_frame("clear the touch flag", "82 00 16 00 ??");
  table.name_frame("page", "82 00 84 5A 01 page:u16");
  table.name_frame("backlight", "82 00 82 percent:u8");
  table.name_frame("settings", "82 00 80 ?? ?? ?? flags:u8");
  table.name_frame("append to", "82 03 10 5A A5 01 00 curve:u8 #samples:u8 samples:u16*");
  table.name_frame("append to several curves", "82 03 10 5A A5 curves:u8 00 blocks:u16*");
  return table;
}

}  // namespace

const CommandTable& system_commands() {
  static const auto table = build_system_commands();
  return table;
}

Bytes empty_curve(const dgus::Dialect& dialect, std::int64_t channel) {
  return write_variables(dialect, first_curve_length_vp + 2 * channel, Bytes{0, 0}).front();
}

}  // namespace panelgate::panels::dgus2
