#include "simulator/twins/dgus/dgus1_panel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

namespace reg {
enum : std::uint8_t {
  version = 0x00,
  backlight = 0x01,
  buzzer = 0x02,
  page = 0x03,
  touch_flag = 0x05,
  touch_state = 0x06,
  touch_position = 0x07,
  touch_enable = 0x0B,
  run_time = 0x0C,
  configuration = 0x10,  ///< R0 to RA
  configuration_end = 0x1B,
  set_clock = 0x1F,
  clock = 0x20,
  library = 0x40,
  timer0 = 0x4A,
  timer1 = 0x4C,
  key_code = 0x4F,
  play = 0x50,
  volume = 0x53,
  database = 0x56,
  video = 0x60,
  video_volume = 0x68,
  pause_video = 0x6A,
  stop_video = 0x6B,
  next_video = 0x6C,
  video_state = 0x6D,
  calibrate = 0xEA,
  clear_curves = 0xEB,
  reset = 0xEE,
};
}  // namespace reg

constexpr std::uint8_t dgus1_go = 0x5A;
constexpr std::uint8_t full_backlight = 0x40;
constexpr std::uint32_t dgus1_variables_end = 0x7000;
constexpr std::size_t most_bytes_a_frame = 240;
constexpr std::size_t most_bytes_a_cycle = 4096;
constexpr std::size_t dgus1_curve_samples = 1024;
constexpr std::uint32_t library_words = 0x20000;
constexpr std::uint32_t database_words = 0x1E000000;
constexpr auto display_cycle = std::chrono::milliseconds(200);
constexpr auto timer_tick = std::chrono::milliseconds(4);
constexpr auto dgus1_flash_time = std::chrono::milliseconds(20);

/// By R1; one more than the last means that R5 and R9 hold a divisor.
constexpr std::array<std::uint32_t, 17> dgus1_baud_rates{1200,   2400,   4800,   9600,   19200, 38400,
                                                         57600,  115200, 28800,  76800,  62500, 125000,
                                                         250000, 230400, 345600, 691200, 921600};

bool is_read_only(std::size_t address) {
  return address == reg::version || (address >= reg::run_time && address < reg::configuration_end);
}

}  // namespace

Dgus1Panel::Dgus1Panel(const PanelConfig& config)
    : DgusPanel(static_cast<std::uint16_t>(config.options.integer("header").value_or(0x5AA5)),
                config.options.flag("crc").value_or(false)) {}

void Dgus1Panel::learn_project(const Map& map, PanelId panel) {
  DgusPanel::learn_project(map, panel);
  project_baud_ = map.buses.at(map.panels.at(panel).bus).serial.baud;
}

void Dgus1Panel::start(TimePoint now, const Boot& boot) {
  DgusPanel::start(now, boot);
  started_at_ = now;
  timer_ticks_ = 0;
  bytes_this_cycle_ = 0;
  written_.reset();
  registers_ = {};
  registers_[reg::version] = 0x40;
  registers_[reg::backlight] = full_backlight;
  registers_[reg::touch_enable] = 0xFF;
  registers_[reg::volume + 1] = 0x40;

  const auto baud_code = std::ranges::find(dgus1_baud_rates, project_baud_) - dgus1_baud_rates.begin();
  const auto divisor = static_cast<std::uint16_t>(6250000 / std::max(project_baud_, 100U));
  const std::uint8_t uploads_and_crc = crc_ ? 0x18 : 0x08;
  const std::array<std::uint8_t, 11> configuration{0x01,
                                                   static_cast<std::uint8_t>(baud_code),
                                                   uploads_and_crc,
                                                   high_byte(header_),
                                                   0,
                                                   high_byte(divisor),
                                                   full_backlight,
                                                   0x10,
                                                   0x14,
                                                   low_byte(divisor),
                                                   low_byte(header_)};
  std::ranges::copy(configuration, registers_.begin() + reg::configuration);
}

std::uint32_t Dgus1Panel::number_at(std::size_t address, std::size_t size) const {
  return static_cast<std::uint32_t>(big_endian(ByteView(registers_).subspan(address, size)));
}

void Dgus1Panel::store(std::size_t address, std::uint64_t number, std::size_t size) {
  for (; size > 0; number >>= 8) registers_.at(address + --size) = low_byte(number);
}

void Dgus1Panel::update_registers(TimePoint now) {
  const auto running = static_cast<std::uint64_t>((now - started_at_) / std::chrono::seconds(1));
  const std::uint64_t seconds =
      quirks().stopped_run_time ? 0 : std::min<std::uint64_t>(running, 10000 * 3600 - 1);
  store(reg::run_time, to_bcd(seconds / 3600 * 10000 + seconds / 60 % 60 * 100 + seconds % 60), 4);

  const CalendarTime time = clock_.read(now);
  std::size_t address = reg::clock;
  for (const auto field :
       {time.year % 100, time.month, time.day, time.weekday, time.hour, time.minute, time.second}) {
    store(address++, to_bcd(field), 1);
  }

  const std::int64_t ticks = (now - started_at_) / timer_tick;
  const std::int64_t passed = ticks - std::exchange(timer_ticks_, ticks);
  const auto count_down = [&](std::size_t timer, std::size_t size) {
    store(timer, static_cast<std::uint64_t>(std::max<std::int64_t>(number_at(timer, size) - passed, 0)),
          size);
  };
  count_down(reg::timer0, 2);
  for (std::size_t timer = reg::timer1; timer < reg::key_code; ++timer) count_down(timer, 1);
}

std::optional<Error> Dgus1Panel::execute(std::uint8_t command, ByteView data, TimePoint now) {
  switch (command) {
    case 0x80:
      return write_registers(data, now);
    case 0x81:
      return read_registers(data, now);
    case write_variables:
      return write_memory(data, now);
    case read_variables:
      if (auto problem = read_problem(data, dgus1_variables_end)) return problem;
      reply(frame(command, data, variables_.read(word_at(data, 0), std::size_t{2} * data[2])), now);
      return std::nullopt;
    default:
      return write_curves(data);
  }
}

std::optional<Error> Dgus1Panel::write_registers(ByteView data, TimePoint now) {
  if (data.size() < 2) return Error{"a register write has no data"};
  const std::size_t first = data[0];
  const std::size_t end = first + data.size() - 1;
  if (end > registers_.size()) return Error{"a write runs past the last register"};
  for (std::size_t address = first; address < end; ++address) {
    if (is_read_only(address)) return Error{fmt::format("register 0x{:02X} is read-only", address)};
  }
  update_registers(now);
  std::ranges::copy(data.subspan(1), registers_.begin() + data[0]);
  mark_changed();
  std::optional<Error> problem;
  for (std::size_t address = first; address < end; ++address) {
    written_.set(address);
    if (auto found = act_on(address, now)) problem = std::move(found);
  }
  return problem;
}

std::optional<Error> Dgus1Panel::act_on(std::size_t address, TimePoint now) {
  std::uint8_t& held = registers_.at(address);
  const auto field = [this](std::size_t index) { return from_bcd(registers_.at(reg::clock + index)); };
  switch (address) {
    case reg::backlight:
      if (held <= full_backlight) break;
      held = full_backlight;
      return Error{"the backlight goes up to 0x40"};
    case reg::buzzer:
      if (held != 0) beep(std::exchange(held, 0) * std::chrono::milliseconds(10));
      break;
    case reg::set_clock:
      if (std::exchange(held, 0) != dgus1_go) break;
      return clock_.set({2000 + field(0), field(1), field(2), field(4), field(5), field(6)}, now);
    case reg::library: {
      if (held != dgus1_go) break;
      const std::uint32_t library = number_at(address + 2, 1);
      const std::uint32_t offset = number_at(address + 3, 3);
      const bool exists =
          library >= 0x40 && library <= 0x7F && offset + number_at(address + 8, 2) <= library_words;
      if (exists)
        return start_transfer(address, database_words + library * library_words + offset, address + 6, now);
      held = 0;
      return Error{"a transfer lies outside libraries 0x40 to 0x7F"};
    }
    case reg::database: {
      if (held != dgus1_go) break;
      const std::uint32_t offset = number_at(address + 2, 4);
      if (std::uint64_t{offset} + number_at(address + 8, 2) <= database_words) {
        return start_transfer(address, offset, address + 6, now);
      }
      held = 0;
      return Error{"a transfer lies outside the database"};
    }
    case reg::clear_curves:
      for (std::size_t channel = 0; channel < curves_.size(); ++channel) {
        if (held == 0x55 || held == 0x56 + channel) curves_.at(channel) = {.written = true};
      }
      held = 0;
      break;
    case reg::reset + 1:
      if (number_at(reg::reset, 2) == 0x5AA5) request_reset(false);
      break;
    case reg::video:
    case reg::pause_video:
    case reg::stop_video:
    case reg::next_video:
      if (std::exchange(held, 0) == dgus1_go) return control_video(address);
      break;
    // These act on a project's key table, sounds and glass, which a simulated panel lacks; they only clear.
    case reg::key_code:
    case reg::play:
    case reg::volume:
    case reg::video_volume:
    case reg::calibrate:
      held = 0;
      break;
    default:
      break;
  }
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::control_video(std::size_t address) {
  enum : std::uint8_t { idle, playing, paused };
  std::uint8_t& state = registers_[reg::video_state];
  const std::uint8_t mode = registers_[reg::video + 1];
  if (mode > 3) return Error{"a video's mode is 0 to 3"};
  if (address == reg::video) {
    state = playing;
  } else if (address == reg::pause_video && state != idle) {
    state = state == playing ? paused : playing;
  } else if (address == reg::stop_video || mode < 2) {
    state = idle;
  }
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::start_transfer(std::size_t flag, std::uint32_t flash_address,
                                                std::size_t vp_register, TimePoint now) {
  set_alarm(now + dgus1_flash_time);
  const std::uint8_t mode = registers_.at(flag + 1);
  const std::uint32_t vp = number_at(vp_register, 2);
  const std::uint32_t words = number_at(vp_register + 2, 2);
  if (mode != 0x50 && mode != 0xA0) return Error{"a transfer's mode is 0x50 or 0xA0"};
  if (words == 0 || vp + words > dgus1_variables_end) return Error{"a transfer lies outside variable memory"};
  return transfer(mode == 0x50, flash_address, vp, words);
}

void Dgus1Panel::on_alarm(TimePoint /*now*/) {
  registers_[reg::library] = 0;
  registers_[reg::database] = 0;
}

std::optional<Error> Dgus1Panel::read_registers(ByteView data, TimePoint now) {
  if (data.size() != 2) return Error{"a register read takes an address and a count"};
  if (std::size_t{data[0]} + data[1] > registers_.size() || data[1] > (crc_ ? 250 : 252)) {
    return Error{"a read runs past the last register, or past a frame"};
  }
  update_registers(now);
  reply(frame(0x81, data, ByteView(registers_).subspan(data[0], data[1])), now);
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::write_memory(ByteView data, TimePoint now) {
  if (data.size() < 3) return Error{"a write has no data"};
  const ByteView bytes = data.subspan(2);
  if (bytes.size() > most_bytes_a_frame) {
    return Error{fmt::format("a write of {} bytes is more than {}", bytes.size(), most_bytes_a_frame)};
  }
  if (word_at(data, 0) + (bytes.size() + 1) / 2 > dgus1_variables_end)
    return Error{"a write runs past 0x6FFF"};
  const std::int64_t cycle = (now - started_at_) / display_cycle;
  if (cycle != std::exchange(cycle_, cycle)) bytes_this_cycle_ = 0;
  bytes_this_cycle_ += bytes.size();
  if (bytes_this_cycle_ > most_bytes_a_cycle) return Error{"more than 4 KB came in one display cycle"};
  variables_.write(word_at(data, 0), bytes);
  mark_changed();
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::write_curves(ByteView data) {
  const std::size_t round = data.empty() ? 0 : 2 * static_cast<std::size_t>(std::popcount(data[0]));
  if (round == 0 || (data.size() - 1) % round != 0) return Error{"curve samples do not match their channels"};
  for (std::size_t offset = 1; offset < data.size();) {
    for (std::size_t channel = 0; channel < curve_channels; ++channel) {
      if ((data[0] >> channel & 1) == 0) continue;
      add_sample(channel, word_at(data, offset), dgus1_curve_samples);
      offset += 2;
    }
  }
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::feel_touch(TimePoint /*now*/) {
  if (registers_[reg::touch_enable] == 0) return Error{"the host has switched touch off"};
  if (std::exchange(registers_[reg::touch_flag], dgus1_go) != dgus1_go) {
    registers_[reg::touch_state] = 0x02;
    std::ranges::copy(touch_position, registers_.begin() + reg::touch_position);
  }
  return std::nullopt;
}

std::optional<Error> Dgus1Panel::turn_page(std::uint16_t page, TimePoint now) {
  if (auto problem = feel_touch(now)) return problem;
  store(reg::page, page, 2);
  written_.set(reg::page + 1);
  return std::nullopt;
}

std::optional<Shown> Dgus1Panel::shown(const PointConfig& point, const WidgetConfig& widget) const {
  if (widget.property != "touch_enabled") return DgusPanel::shown(point, widget);
  return Shown{Number(registers_[reg::touch_enable] != 0 ? 1 : 0), written_[reg::touch_enable]};
}

Shown Dgus1Panel::page() const {
  return {Number(number_at(reg::page, 2)), written_[reg::page] || written_[reg::page + 1]};
}

Shown Dgus1Panel::backlight() const {
  return {Number((registers_[reg::backlight] * 100 + full_backlight / 2) / full_backlight),
          written_[reg::backlight]};
}

}  // namespace panelgate::sim
