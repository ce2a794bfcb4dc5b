#include "adapters/modbus/slave/sfrs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "adapters/modbus/slave/commands.hpp"

namespace panelgate::modbus::slave {
namespace {

constexpr std::uint16_t no_value = 0xFFFF;
constexpr std::uint16_t highest_usual_project = 9;

bool is_clock(std::uint32_t address) {
  return sfr::is_within(address, sfr::clock, sfr::clock_size);
}

bool is_timer_control(std::uint32_t address) {
  return sfr::is_within(address, sfr::timer_control, Timers::count);
}

/// A built-in point in the register's units, or what a command last set while the point has no value.
std::uint16_t point_or_in_force(const Asking& asking, PointId point, double scale, std::uint16_t address) {
  const auto& raw = asking.plant().point(point).raw;
  if (!raw) return asking.unit.sfrs.in_force(address);
  return static_cast<std::uint16_t>(std::lround(std::get<Number>(*raw).to_double() * scale));
}

std::uint16_t backlight_level(const Asking& asking) {
  constexpr double scale = sfr::brightest / 100.0;
  const auto point = asking.panel().backlight_point();
  const auto& own_level = asking.plant().panel(asking.unit.panel).backlight;
  if (own_level && !asking.plant().point(point).raw)
    return static_cast<std::uint16_t>(std::lround(*own_level * scale));
  return point_or_in_force(asking, point, scale, sfr::backlight);
}

std::uint16_t baud_code(const Asking& asking) {
  const auto speed = asking.client.line->speed.lock();
  if (!speed) return asking.unit.sfrs.in_force(sfr::baud);
  const auto* found = std::ranges::find(sfr::baud_rates, speed->baud);
  return found == sfr::baud_rates.end() ? no_value
                                        : static_cast<std::uint16_t>(found - sfr::baud_rates.begin());
}

std::uint16_t read_sfr(const Asking& asking, std::uint32_t address) {
  const Unit& unit = asking.unit;
  const auto& state = asking.plant().panel(unit.panel);
  switch (address) {
    case sfr::command:
      return unit.last_command->running;
    case sfr::register_page:
      return static_cast<std::uint16_t>(asking.client.pages.of_unit[unit.id]);
    case sfr::touch_x:
      return state.touch_x;
    case sfr::touch_y:
      return state.touch_y;
    case sfr::display_page:
      return point_or_in_force(asking, asking.panel().page_point(), 1, sfr::display_page);
    case sfr::unit_id:
      return unit.id;
    case sfr::baud:
      return baud_code(asking);
    case sfr::backlight:
      return backlight_level(asking);
    case sfr::backlight_now:
      return state.screen_saver_active ? unit.sfrs.in_force(sfr::saver_backlight) : backlight_level(asking);
    case sfr::touch_down:
      return state.touch_down ? 1 : 0;
    case sfr::touch_key:
      return state.last_key.value_or(no_value);
    case sfr::online:
      return state.online ? 1 : 0;
    case sfr::widgets_waiting:
      return static_cast<std::uint16_t>(std::min<std::uint32_t>(state.widgets_waiting, UINT16_MAX));
    case sfr::touches:
      return static_cast<std::uint16_t>(state.touches);
    case sfr::command_result:
      return static_cast<std::uint16_t>(unit.last_command->result);
    default:
      return unit.sfrs.in_force(address);
  }
}

bool takes_value(const Asking& asking, std::uint32_t address, std::uint16_t value) {
  if (is_clock(address)) return is_clock_word(address - sfr::clock, value);
  if (is_timer_control(address) && value == 2) return false;
  if (address == sfr::project) return value <= highest_usual_project || start_page(asking, value);
  const auto& description = *sfr::find(address);
  return value >= description.min && value <= description.max;
}

Verdict check_access(std::uint32_t address, std::size_t count, sfr::Access barred) {
  for (auto at = address; at < address + count; ++at) {
    const auto* description = sfr::find(at);
    if (description != nullptr && description->access != barred) continue;
    const auto* problem = description == nullptr             ? "is not a special function register"
                          : barred == sfr::Access::read_only ? "is read-only"
                                                             : "is write-only";
    return Refusal{Exception::illegal_address, fmt::format("0x{:04X} {}", at, problem)};
  }
  return std::nullopt;
}

int first_field(std::uint16_t word) {
  return word >> 8;
}

int second_field(std::uint16_t word) {
  return word & 0xFF;
}

std::uint16_t two_fields(int first, int second) {
  return static_cast<std::uint16_t>(first << 8 | second);
}

}  // namespace

Verdict check_sfr_read(std::uint32_t address, std::size_t count) {
  return check_access(address, count, sfr::Access::write_only);
}

void read_sfrs(const Asking& asking, std::uint32_t address, WordSpan words) {
  // Read once, so that its registers agree with each other.
  std::optional<ClockWords> clock;
  for (auto& word : words) {
    if (is_clock(address) && !clock) clock = to_clock_words(asking.plant().panel_time(asking.unit.panel));
    word = is_clock(address) ? (*clock)[address - sfr::clock] : read_sfr(asking, address);
    ++address;
  }
}

Verdict check_sfr_write(const Asking& asking, std::uint32_t address, WordView words) {
  if (auto refusal = check_access(address, words.size(), sfr::Access::read_only)) return refusal;
  for (std::uint32_t i = 0; i < words.size(); ++i) {
    if (takes_value(asking, address + i, words[i])) continue;
    return Refusal{Exception::illegal_value, fmt::format("0x{:04X} does not take {}", address + i, words[i])};
  }
  if (address <= sfr::clock && address + words.size() >= sfr::clock + sfr::clock_size) {
    const auto clock = words.subspan(sfr::clock - address);
    if (!from_clock_words({clock[0], clock[1], clock[2]})) {
      return Refusal{Exception::illegal_value, "there is no such date"};
    }
  }
  return address == sfr::command ? check_command(asking, words[0]) : std::nullopt;
}

void write_sfrs(const Asking& asking, std::uint32_t address, WordView words) {
  Unit& unit = asking.unit;
  for (const auto word : words) {
    const bool is_new = !unit.sfrs.was_written(address) || unit.sfrs.written(address) != word;
    unit.sfrs.write(address, word);
    if (address == sfr::register_page) {
      asking.client.choose_page(unit.id, static_cast<RegisterPage>(word));
    } else if (is_timer_control(address)) {
      const auto mode = static_cast<Timers::Mode>(word);
      unit.timers.set_mode(address - sfr::timer_control, mode, unit.image, asking.plant().now());
      asking.units.deadline_moved();
    } else if (is_new && (address == sfr::idle_time || address == sfr::idle_page)) {
      asking.units.restart_idle_time(unit);
    }
    ++address;
  }
}

ClockWords to_clock_words(WallTime time) {
  const auto seconds = std::chrono::system_clock::to_time_t(time);
  std::tm local{};
  ::localtime_r(&seconds, &local);
  return {two_fields(local.tm_year % 100, local.tm_mon + 1), two_fields(local.tm_mday, local.tm_hour),
          two_fields(local.tm_min, local.tm_sec)};
}

bool is_clock_word(std::size_t index, std::uint16_t word) {
  constexpr std::array<int, 6> lowest{0, 1, 1, 0, 0, 0};
  constexpr std::array<int, 6> highest{99, 12, 31, 23, 59, 59};
  const auto in_range = [&](std::size_t field, int value) {
    return value >= lowest[field] && value <= highest[field];
  };
  return in_range(2 * index, first_field(word)) && in_range(2 * index + 1, second_field(word));
}

std::optional<WallTime> from_clock_words(const ClockWords& words) {
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (!is_clock_word(i, words[i])) return std::nullopt;
  }
  const auto date =
      std::chrono::year(2000 + first_field(words[0])) / second_field(words[0]) / first_field(words[1]);
  if (!date.ok()) return std::nullopt;
  std::tm local{.tm_sec = second_field(words[2]),
                .tm_min = first_field(words[2]),
                .tm_hour = second_field(words[1]),
                .tm_mday = first_field(words[1]),
                .tm_mon = second_field(words[0]) - 1,
                .tm_year = 100 + first_field(words[0]),
                .tm_isdst = -1};
  const auto seconds = std::mktime(&local);
  if (seconds == -1) return std::nullopt;
  return std::chrono::system_clock::from_time_t(seconds);
}

std::string clock_text(const ClockWords& words) {
  return fmt::format("20{:02}-{:02}-{:02}T{:02}:{:02}:{:02}", first_field(words[0]), second_field(words[0]),
                     first_field(words[1]), second_field(words[1]), first_field(words[2]),
                     second_field(words[2]));
}

}  // namespace panelgate::modbus::slave
