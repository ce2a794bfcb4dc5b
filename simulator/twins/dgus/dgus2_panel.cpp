#include "simulator/twins/dgus/dgus2_panel.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

namespace sys {
enum : std::uint16_t {
  reset = 0x0004,
  flash = 0x0008,
  version = 0x000F,
  clock = 0x0010,
  page_now = 0x0014,
  touch = 0x0016,
  backlight_now = 0x0031,
  settings = 0x0080,
  backlight = 0x0082,
  set_page = 0x0084,
  set_clock = 0x009C,
  sound = 0x00A0,
  simulate_touch = 0x00D4,
  touch_switch = 0x00FC,
  curve_states = 0x0300,  ///< For each channel, where its next sample goes and how many it has.
  append = 0x0310,
  end = 0x1000,
};
}  // namespace sys

/// The mailbox for curves ends before 0x0380.
constexpr std::uint16_t append_words = 0x70;

struct WritableVariable {
  std::uint16_t vp;
  std::uint16_t words;
};

constexpr std::array<WritableVariable, 13> writable_variables{{
    {sys::reset, 2},
    {sys::flash, 4},
    {sys::clock, 4},
    {sys::touch, 4},
    {sys::settings, 2},
    {sys::backlight, 2},
    {sys::set_page, 2},
    {sys::set_clock, 4},
    {sys::sound, 2},
    {sys::simulate_touch, 4},
    {sys::touch_switch, 2},
    {sys::curve_states, 16},
    {sys::append, append_words},
}};

constexpr std::uint32_t dgus2_variables_end = 0x10000;
constexpr std::uint16_t curve_buffer_words = 0x800;
constexpr std::uint32_t flash_words = 0x28000;
constexpr std::uint8_t upload_setting = 0x10;
constexpr std::uint8_t touch_sound_setting = 0x08;
constexpr std::uint8_t standby_setting = 0x04;
constexpr std::uint8_t lifted = 2;
constexpr auto dgus2_flash_time = std::chrono::milliseconds(20);

bool acknowledgement_wanted(const Options& options) {
  return options.flag("ack").value_or(options.word("ack") != "false");
}

}  // namespace

Dgus2Panel::Dgus2Panel(const PanelConfig& config)
    : DgusPanel(0x5AA5, config.options.flag("crc").value_or(false)),
      t5_(config.options.word("model") == "t5"),
      acknowledges_(acknowledgement_wanted(config.options)) {}

Quirks Dgus2Panel::usual_quirks() const {
  // The sources give a cycle of 20 or 40 ms, and "a good part of a second" for the slowest pages.
  return {.page_load = std::chrono::milliseconds(200), .cycle = std::chrono::milliseconds(40)};
}

void Dgus2Panel::start(TimePoint now, const Boot& boot) {
  DgusPanel::start(now, boot);
  system_ = WordMemory();
  system_.set_word(sys::version, t5_ ? 0x2010 : 0x4021);
  system_.write(sys::backlight, Bytes{100, 20, 0x03, 0xE8});
  settings_ = upload_setting | touch_sound_setting;
  backlight_written_ = false;
  standing_by_ = false;
  last_touch_ = now;
  touch_off_ = false;
  started_at_ = now;
  orders_.clear();
  flash_done_at_ = next_cycle_ = page_loaded_at_ = never;
}

std::optional<Error> Dgus2Panel::execute(std::uint8_t command, ByteView data, TimePoint now) {
  if (command == read_variables) {
    if (auto problem = read_problem(data, dgus2_variables_end)) return problem;
    const std::uint32_t first = word_at(data, 0);
    if (first < sys::end) update_system(now);
    Bytes words;
    for (std::uint32_t vp = first; vp < first + data[2]; ++vp) {
      append_number(words, (vp < sys::end ? system_ : variables_).word(vp), 2);
    }
    reply(frame(command, data, words), now);
    return std::nullopt;
  }
  if (command != write_variables)
    return Error{fmt::format("DGUS II must never get command 0x{:02X}", command)};
  if (data.size() < 3) return Error{"a write has no data"};
  const std::uint16_t vp = word_at(data, 0);
  const ByteView bytes = data.subspan(2);
  if (vp + (bytes.size() + 1) / 2 > dgus2_variables_end) return Error{"a write runs past 0xFFFF"};
  if (acknowledges_ && vp != sys::reset) reply(frame(command, Bytes{'O', 'K'}, {}), now);
  mark_changed();
  if (vp < sys::end) return write_system(vp, bytes, now);
  variables_.write(vp, bytes);
  return std::nullopt;
}

std::optional<Error> Dgus2Panel::write_system(std::uint16_t vp, ByteView bytes, TimePoint now) {
  update_system(now);
  while (!bytes.empty()) {
    const auto* variable = std::ranges::find_if(writable_variables, [vp](const auto& known) {
      return vp >= known.vp && vp < known.vp + known.words;
    });
    if (variable == writable_variables.end())
      return Error{fmt::format("system word 0x{:04X} is not writable", vp)};
    const auto end = static_cast<std::uint16_t>(variable->vp + variable->words);
    const ByteView part = bytes.first(std::min(bytes.size(), std::size_t{2} * (end - vp)));
    system_.write(vp, part);
    auto problem = act_on(variable->vp, std::size_t{2} * (vp - variable->vp) + part.size(), now);
    plan_alarm();
    if (problem) return problem;
    bytes = bytes.subspan(part.size());
    vp = end;
  }
  return std::nullopt;
}

std::optional<Error> Dgus2Panel::act_on(std::uint16_t vp, std::size_t size, TimePoint now) {
  const Bytes held = system_.read(vp, 8);
  switch (vp) {
    case sys::reset:
      if (big_endian(ByteView(held).first(4)) == 0x55AA5AA5) request_reset(false);
      break;
    case sys::clock:
      return clock_.set({2000U + held[0], held[1], held[2], held[4], held[5], held[6]}, now);
    case sys::settings:
      if (!t5_ && held[0] != 0x5A) return Error{"on T5L the settings must start with 5A"};
      if (t5_ && held[0] != 0x00) return Error{"on T5 the settings must start with 00"};
      return post_order(vp, now);
    case sys::flash:
    case sys::set_page:
    case sys::set_clock:
    case sys::simulate_touch:
    case sys::append:
      return held[0] != 0 ? post_order(vp, now) : std::nullopt;
    case sys::backlight:
      return set_backlight(now);
    case sys::sound:
      // One word sounds the buzzer. Two choose a clip and its volume, and a simulated panel has no clips.
      if (size <= 2 && word_at(held, 0) != 0) beep(word_at(held, 0) * std::chrono::milliseconds(8));
      system_.set_word(vp, 0);
      break;
    case sys::touch_switch:
      if (t5_) return Error{"a T5 cannot switch touch off"};
      touch_off_ = big_endian(ByteView(held).first(4)) == 0x55AA5A5A;
      break;
    case sys::curve_states:
      empty_curves_of_no_length();
      break;
    default:
      break;
  }
  return std::nullopt;
}

std::optional<Error> Dgus2Panel::post_order(std::uint16_t vp, TimePoint now) {
  const Duration cycle = quirks().cycle;
  if (cycle == Duration{}) return carry_out(vp, now);
  next_cycle_ = std::min(next_cycle_, now + cycle - (now - started_at_) % cycle);
  if (orders_.insert(vp).second) return std::nullopt;
  return Error{fmt::format("an order at 0x{:04X} replaced one that was still waiting", vp)};
}

std::optional<Error> Dgus2Panel::carry_out(std::uint16_t vp, TimePoint now) {
  if (vp == sys::flash) return use_flash(now);
  const Bytes held = system_.read(vp, 8);
  system_.write(vp, Bytes{0});
  if (vp == sys::settings) {
    // A panel that is dim stays so, even where this turns standby off.
    settings_ = held[3];
    last_touch_ = now;
    return std::nullopt;
  }
  if (word_at(held, 0) != (vp == sys::set_page ? 0x5A01 : 0x5AA5)) return std::nullopt;
  switch (vp) {
    case sys::set_page:
      load_page(word_at(held, 2), now);
      return std::nullopt;
    case sys::set_clock:
      return clock_.set({2000U + held[2], held[3], held[4], held[5], held[6], held[7]}, now);
    case sys::simulate_touch:
      record_touch(held[3] == 4 ? lifted : held[3], ByteView(held).subspan(4), now);
      return std::nullopt;
    default:
      return append_to_curves();
  }
}

void Dgus2Panel::load_page(std::uint16_t page, TimePoint now) {
  next_page_ = page;
  page_loaded_at_ = now + quirks().page_load;
}

std::optional<Error> Dgus2Panel::use_flash(TimePoint now) {
  const Bytes order = system_.read(sys::flash, 8);
  if (order[0] != 0x5A && order[0] != 0xA5) return std::nullopt;
  flash_done_at_ = now + dgus2_flash_time;
  const auto address = static_cast<std::uint32_t>(big_endian(ByteView(order).subspan(1, 3)));
  const std::uint32_t vp = word_at(order, 4);
  const std::uint32_t words = word_at(order, 6);
  if ((address | vp | words) % 2 != 0) return Error{"a flash transfer's addresses and count must be even"};
  if (vp < sys::end || vp + words > dgus2_variables_end)
    return Error{"a transfer lies outside variable memory"};
  if (address + words > flash_words) return Error{"a transfer lies outside the flash"};
  return transfer(order[0] == 0xA5, address, vp, words);
}

std::optional<Error> Dgus2Panel::set_backlight(TimePoint now) {
  backlight_written_ = true;
  standing_by_ = false;
  last_touch_ = now;
  const std::uint16_t levels = system_.word(sys::backlight);
  if (high_byte(levels) > 100 || low_byte(levels) > 100) return Error{"the backlight goes up to 100"};
  return std::nullopt;
}

void Dgus2Panel::empty_curves_of_no_length() {
  for (std::uint32_t channel = 0; channel < curve_channels; ++channel) {
    if (system_.word(sys::curve_states + 2 * channel + 1) == 0) curves_.at(channel).samples.clear();
  }
}

std::optional<Error> Dgus2Panel::append_to_curves() {
  const Bytes order = system_.read(sys::append, std::size_t{2} * append_words);
  std::size_t offset = 4;
  for (std::size_t block = 0; block < order[2]; ++block) {
    if (offset + 2 > order.size()) return Error{"a curve write has fewer blocks than it says"};
    const std::uint32_t channel = order[offset];
    const std::size_t words = order[offset + 1];
    offset += 2;
    if (channel >= curve_channels || offset + 2 * words > order.size()) {
      return Error{"a curve block has a bad channel or count"};
    }
    const std::uint32_t state = sys::curve_states + 2 * channel;
    for (const std::size_t end = offset + 2 * words; offset < end; offset += 2) {
      // The buffer is ordinary variable memory, so samples overwrite any widget that lies in it.
      const auto place = static_cast<std::uint16_t>(system_.word(state) % curve_buffer_words);
      variables_.set_word(sys::end + channel * curve_buffer_words + place, word_at(order, offset));
      system_.set_word(state, static_cast<std::uint16_t>((place + 1) % curve_buffer_words));
      add_sample(channel, word_at(order, offset), curve_buffer_words);
    }
  }
  return std::nullopt;
}

void Dgus2Panel::update_system(TimePoint now) {
  const CalendarTime time = clock_.read(now);
  Bytes fields;
  for (const auto field :
       {time.year % 100, time.month, time.day, time.weekday, time.hour, time.minute, time.second}) {
    fields.push_back(low_byte(field));
  }
  system_.write(sys::clock, fields);
  system_.set_word(sys::backlight_now, make_word(0x5A, level()));
  if (!orders_.contains(sys::settings)) system_.write(sys::settings, Bytes{0x00, 0x14, 0x00, settings_});
  for (std::uint32_t channel = 0; channel < curve_channels; ++channel) {
    system_.set_word(sys::curve_states + 2 * channel + 1,
                     static_cast<std::uint16_t>(curves_.at(channel).samples.size()));
  }
}

TimePoint Dgus2Panel::standby_at() const {
  if ((settings_ & standby_setting) == 0 || standing_by_) return never;
  return last_touch_ + system_.word(sys::backlight + 1) * std::chrono::milliseconds(t5_ ? 5 : 10);
}

void Dgus2Panel::plan_alarm() {
  set_alarm(std::min({next_cycle_, page_loaded_at_, flash_done_at_, standby_at()}));
}

void Dgus2Panel::on_alarm(TimePoint now) {
  if (next_cycle_ <= now) {
    next_cycle_ = never;
    for (const std::uint16_t vp : std::exchange(orders_, {})) {
      if (auto problem = carry_out(vp, now)) judge(std::move(problem));
    }
  }
  if (page_loaded_at_ <= now) {
    system_.set_word(sys::page_now, next_page_);
    page_loaded_at_ = never;
  }
  if (flash_done_at_ <= now) {
    system_.write(sys::flash, Bytes{0});
    flash_done_at_ = never;
  }
  if (standby_at() <= now) standing_by_ = true;
  mark_changed();
  plan_alarm();
}

void Dgus2Panel::record_touch(std::uint8_t state, ByteView position, TimePoint now) {
  system_.set_word(sys::touch, make_word(0x5A, state));
  system_.write(sys::touch + 1, position);
  if ((settings_ & standby_setting) != 0) standing_by_ = false;
  last_touch_ = now;
  plan_alarm();
}

std::optional<Error> Dgus2Panel::feel_touch(TimePoint now) {
  if (touch_off_) return Error{"the host has switched touch off"};
  record_touch(lifted, touch_position, now);
  return std::nullopt;
}

bool Dgus2Panel::uploads() const {
  return t5_ || (settings_ & upload_setting) != 0;
}

std::optional<Error> Dgus2Panel::turn_page(std::uint16_t page, TimePoint now) {
  if (auto problem = feel_touch(now)) return problem;
  load_page(page, now);
  plan_alarm();
  return std::nullopt;
}

Shown Dgus2Panel::page() const {
  return {Number(system_.word(sys::page_now)), system_.is_written(sys::page_now)};
}

std::uint8_t Dgus2Panel::level() const {
  const std::uint16_t levels = system_.word(sys::backlight);
  return standing_by_ ? low_byte(levels) : high_byte(levels);
}

Shown Dgus2Panel::backlight() const {
  return {Number(level()), backlight_written_ || standing_by_};
}

}  // namespace panelgate::sim
