#include "adapters/panels/dgus/register_commands.hpp"

#include <fmt/core.h>

#include <array>

#include "adapters/panels/dgus/common_commands.hpp"
#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/dgus/word_layouts.hpp"
#include "adapters/panels/fields.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/shared_commands.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus {
namespace {

constexpr std::int64_t full_volume = 0x40;
constexpr std::int64_t full_video_volume = 0x3F;

template <std::int64_t full>
Fields volume_level(const Fields& checked) {
  return {{"level", Number(level_of_percent(integer_of(checked, "percent"), full))}};
}

Fields video_mode(const Fields& checked) {
  auto fields = checked;
  const bool in_turn = find_field(checked, "clip") == nullptr;
  fields.emplace_back("mode", Number((in_turn ? 2 : 0) + integer_of(checked, "usb")));
  return fields;
}

Reply video_state(const Fields& answered) {
  const auto state = integer_of(answered, "state");
  if (state == 0) return done({{"state", std::string("idle")}});
  return done({{"state", std::string(state == 1 ? "playing" : "paused")}});
}

void add_audio_segments(CommandTable& table) {
  table.add({"stop_audio", "Stops the audio"}, "80 50 5A ?? 00");
  table.add({"play_audio",
             "Plays stored audio",
             {integer_field("clip", "the first segment", 0, 127),
              with_fallback(integer_field("count", "how many segments", 1, 128), Number(1))}},
            "80 50 5A clip:u8 count:u8");
  table.add(
      as_setting(
          {"volume", "Sets the audio's volume", {integer_field("percent", "100 is as recorded", 0, 398)}}),
      "80 53 5A level:u8", {}, {.to_wire = volume_level<full_volume>});
}

void add_video_clips(CommandTable& table) {
  const auto edge = [](std::string_view name) {
    return with_fallback(integer_field(name, "in pixels"), Number(0));
  };
  table.add({"play_video",
             "Plays a stored video",
             {may_be_absent(integer_field("clip", "its number; absent plays all in turn")), edge("x"),
              edge("y"), with_fallback(flag_field("usb", "from a USB drive"), false)}},
            "80 60 5A mode:u8 x:u16 y:u16 clip:u16", {}, {.to_wire = video_mode});
  table.add({"pause_video", "Pauses the video, or lets it go on"}, "80 6A 5A");
  table.add({"stop_video", "Stops the video"}, "80 6B 5A");
  table.add({"next_video", "Skips to the next video"}, "80 6C 5A");
  table.add(
      as_setting(
          {"video_volume", "Sets the video's volume", {integer_field("percent", "the volume", 0, 100)}}),
      "80 68 5A level:u8", {}, {.to_wire = volume_level<full_video_volume>});
  table.add({"get_video", "Reads whether a video is idle, playing or paused", {}, {"state"}}, "81 6D 01",
            "81 6D 01 state:u8", {.from_wire = video_state});
}

void add_media_commands(CommandTable& table) {
  add_audio_segments(table);
  add_video_clips(table);
}

constexpr std::int64_t buzzer_tick_ms = 10;
constexpr std::int64_t timer_tick_ms = 4;

constexpr std::int64_t register_count = 0x100;
constexpr std::int64_t library_words = 0x20000;
constexpr auto baud_rates = std::to_array({1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 28800, 76800,
                                           62500, 125000, 250000, 230400, 345600, 691200, 921600});

Reply version_from_bcd(const Fields& answered) {
  const auto bcd = integer_of(answered, "bcd");
  return done({{"version", fmt::format("{:X}.{:X}", bcd >> 4, bcd & 0xF)}});
}

Reply backlight_from_level(const Fields& answered) {
  return done({{"percent", Number(percent_of_level(integer_of(answered, "level"), full_backlight))}});
}

Reply run_time_from_bcd(const Fields& answered) {
  const auto bytes = bytes_of(answered, "bcd");
  if (const auto time = run_time_in(bytes)) return done({{"seconds", Number(time->count())}});
  return refusal(Reply::Outcome::failed, fmt::format("the run-time counter reads {}", to_hex(bytes)));
}

Fields time_to_bcd(const Fields& checked) {
  auto fields = clock_fields(checked);
  for (auto& [name, field] : fields) field = Number(to_bcd(std::get<Number>(field).to_uint64().value_or(0)));
  return fields;
}

Reply time_from_bcd(const Fields& answered) {
  auto fields = answered;
  for (auto& [name, field] : fields) {
    field = Number(from_bcd(std::get<Number>(field).to_uint64().value_or(0)).value_or(0xFF));
  }
  return clock_reply(fields);
}

Reply configuration_from_bytes(const Fields& answered) {
  const auto r = bytes_of(answered, "registers");
  if (r.size() != 11) return refusal(Reply::Outcome::failed, "the panel's answer is too short");
  const int divisor = r[5] << 8 | r[9];
  const auto baud = r[1] < baud_rates.size() ? baud_rates[r[1]] : 6'250'000 / std::max(divisor, 1);
  return done({{"baud", Number(baud)},
               {"header", fmt::format("0x{:02X}{:02X}", r[3], r[10])},
               {"crc", (r[2] & 0x10) != 0},
               {"uploads", (r[2] & 0x08) != 0},
               {"standby", (r[2] & 0x20) != 0},
               {"cycle_ms", Number(200 - 40 * (r[2] & 3))},
               {"rotation", Number(((r[2] & 0x80) != 0 ? 90 : 0) + ((r[2] & 0x40) != 0 ? 180 : 0))},
               {"registers", to_hex(r)}});
}

Reply timers_in_ms(const Fields& answered) {
  Numbers left;
  for (const auto& [name, ticks] : answered) left.emplace_back(integer_of(answered, name) * timer_tick_ms);
  return done({{"ms", std::move(left)}});
}

Step::Next set_timer(const Call& call) {
  const auto timer = integer_of(call.fields, "timer");
  const auto ticks = ticks_of(call.fields, timer_tick_ms);
  if (timer > 0 && ticks > 0xFF) {
    return refusal(Reply::Outcome::bad_field, "timers 1 to 3 count at most 1020 ms");
  }
  Bytes body{write_registers_code, static_cast<std::uint8_t>(timer == 0 ? 0x4A : 0x4B + timer)};
  put_integer(body, static_cast<std::uint64_t>(ticks), timer == 0 ? 2 : 1);
  return Step{.frame = wrap(call.dialect, body)};
}

Step::Next use_library(const Call& call) {
  const auto words = integer_of(call.fields, "words");
  if (auto refused = refuse_outside(call, words)) return std::move(*refused);
  if (integer_of(call.fields, "address") + words > library_words) {
    return refusal(Reply::Outcome::bad_field, "that would run past the library's 131072 words");
  }
  return request_and_wait(call, locate(Area::registers, 0x40));
}

Step::Next use_database(const Call& call) {
  if (auto refused = refuse_outside(call, integer_of(call.fields, "words"))) return std::move(*refused);
  return request_and_wait(call, locate(Area::registers, 0x56));
}

Step::Next within_registers(const Call& call) {
  const auto count = integer_of(call.fields, "count") + std::ssize(bytes_of(call.fields, "bytes"));
  if (integer_of(call.fields, "register") + count <= register_count) return call.exchange();
  return refusal(Reply::Outcome::bad_field, "that would run past the last register, 255");
}

void add_state_commands(CommandTable& table) {
  table.add(version_command(), "81 00 01", "81 00 01 bcd:u8", {.from_wire = version_from_bcd});
  table.add({"get_page", "Reads the page on show"}, "81 03 02", "81 03 02 page:u16");
  table.add({"get_backlight", "Reads the backlight", {}, {"percent"}}, "81 01 01", "81 01 01 level:u8",
            {.from_wire = backlight_from_level});
  table.add(beep_command(0xFF * buzzer_tick_ms), "80 02 ticks:u8", {}, {.to_wire = [](const Fields& checked) {
              return Fields{{"ticks", Number(ticks_of(checked, buzzer_tick_ms))}};
            }});
  table.add(screen_saver_command());
  table.add(get_touch_command(), "81 06 05", "81 06 05 state:u8 x:u16 y:u16", {.from_wire = touch_reply});
  table.add(as_setting({"enable_touch", "Turns the touch screen on or off", {flag_field("enabled", "on")}}),
            "80 0B switch:u8", {}, {.to_wire = [](const Fields& checked) {
              return Fields{{"switch", Number(integer_of(checked, "enabled") * 0xFF)}};
            }});
  table.add({"press_key",
             "Works the touch control that has this key code on the page on show",
             {integer_field("code", "its key code", 1, 0xFF)}},
            "80 4F code:u8");
  table.add({"get_run_time", "Reads the time since power-on", {}, {"seconds"}}, "81 0C 04",
            "81 0C 04 bcd:u8*", {.from_wire = run_time_from_bcd});
  table.add(get_clock_command(), "81 20 07",
            "81 20 07 year:u8 month:u8 day:u8 ?? hour:u8 minute:u8 second:u8", {.from_wire = time_from_bcd});
  table.add(set_clock_command(), "80 1F 5A year:u8 month:u8 day:u8 00 hour:u8 minute:u8 second:u8", {},
            {.to_wire = time_to_bcd});
  table.add({"get_config",
             "Reads what CONFIG.TXT set, R0 to RA",
             {},
             {"baud", "header", "crc", "uploads", "standby", "cycle_ms", "rotation", "registers"}},
            "81 10 0B", "81 10 0B registers:u8*", {.from_wire = configuration_from_bytes});
  table.add({"set_timer",
             "Starts a timer that counts down to 0",
             {integer_field("timer", "which", 0, 3),
              integer_field("ms", "timers 1 to 3 take at most 1020", 0, 0xFFFF * timer_tick_ms)}},
            set_timer);
  table.add({"get_timers", "Reads what is left on the four timers", {}, {"ms"}}, "81 4A 05",
            "81 4A 05 timer0:u16 timer1:u8 timer2:u8 timer3:u8", {.from_wire = timers_in_ms});
  table.add(clear_curve_command(), "80 EB code:u8", {}, {.to_wire = [](const Fields& checked) {
              const bool all = find_field(checked, "curve") == nullptr;
              return Fields{{"code", Number(all ? 0x55 : 0x56 + integer_of(checked, "curve"))}};
            }});
}

void add_flash_commands(CommandTable& table) {
  const auto vp = vp_field(Generation::dgus1);
  const auto words = integer_field("words", "how many", 1, 0x6FFF);
  const std::vector library{integer_field("library", "its number", 0x40, 0x7F),
                            integer_field("address", "the first word in it", 0, library_words - 1), vp,
                            words};
  const std::vector database{integer_field("address", "the first word in it", 0, 0x1DFFFFFF), vp, words};
  table.add({"library_load", "Copies words from a library in flash to variables", library}, use_library,
            "80 40 5A A0 library:u8 address:u24 vp:u16 words:u16");
  table.add(for_maintenance({"library_save", "Copies variables to a library in flash", library}), use_library,
            "80 40 5A 50 library:u8 address:u24 vp:u16 words:u16");
  table.add({"database_load", "Copies words from the flash database to variables", database}, use_database,
            "80 56 5A A0 address:u32 vp:u16 words:u16");
  table.add(for_maintenance({"database_save", "Copies variables to the flash database", database}),
            use_database, "80 56 5A 50 address:u32 vp:u16 words:u16");
}

CommandTable build_register_commands() {
  CommandTable table;
  add_session_commands(table);
  add_state_commands(table);
  add_media_commands(table);
  add_variable_commands(table, Generation::dgus1);
  add_drawing_commands(table, Generation::dgus1);
  add_flash_commands(table);
  table.add(calibrate_command(), "80 EA 5A");
  table.add(reset_command(), "80 EE 5A A5");
  const auto first = integer_field("register", "the first", 0, register_count - 1);
  table.add({"read_registers", "Reads any registers", {first, integer_field("count", "how many", 1, 240)}},
            within_registers, "81 register:u8 count:u8", "81 register:u8 count:u8 values:u8*");
  table.add({.name = "write_registers",
             .summary = "Writes any registers",
             .fields = {first, bytes_field("bytes", "their new contents", 232)},
             .maintenance = true,
             .disturbs = true},
            within_registers, "80 register:u8 bytes:u8*");
  table.add(raw_command(longest_body), send_raw);
  table.name_frame("read the status", "81 03 0D");
  table.name_frame("clear the touch flag", "80 05 00");
  table.name_frame("page", "80 03 page:u16");
  table.name_frame("backlight", "80 01 level:u8");
  table.name_frame("append to curves", "84 mask:u8 samples:u16*");
  return table;
}

}  // namespace

const CommandTable& register_commands() {
  static const auto table = build_register_commands();
  return table;
}

std::optional<std::chrono::seconds> run_time_in(ByteView bytes) {
  const auto digits = bytes.size() == 4 ? from_bcd(get_unsigned(bytes)) : std::nullopt;
  if (!digits || *digits % 100 > 59 || *digits / 100 % 100 > 59) return std::nullopt;
  return std::chrono::seconds(*digits / 10'000 * 3600 + *digits / 100 % 100 * 60 + *digits % 100);
}

}  // namespace panelgate::panels::dgus
