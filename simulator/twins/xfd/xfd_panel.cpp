#include "simulator/twins/xfd/xfd_panel.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "simulator/twins/entries.hpp"
#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

constexpr std::uint8_t xfd_header = 0xEE;
constexpr std::array<std::uint8_t, 4> xfd_trailer{0xFF, 0xFC, 0xFF, 0xFF};
constexpr std::uint16_t broadcast_address = 0;
/// The text of the manual's example reply to get-text. It means "failed to get".
constexpr std::string_view failed_text = "获取失败";

}  // namespace

XfdPanel::XfdPanel(const PanelConfig& config)
    : address_(key_of(config.options, "address")),
      crc_(config.options.flag("crc").value_or(false)),
      report_header_(key_of(config.options, "report_header").value_or(0xAA)),
      report_start_(key_of(config.options, "report_str_start")) {
  if (config.protocol == "sfd") model_ = {.longest_frame = 128, .longest_text = 128};
  model_.needle_before_value = config.options.word("needle_order") == "needle_first";
}

void XfdPanel::learn_project(const Map& map, PanelId panel) {
  project_baud_ = map.buses.at(map.panels.at(panel).bus).serial.baud;
  std::map<std::uint16_t, PageSet> given;
  const auto note = [&](const auto& control) {
    const auto id = control.panel == panel ? key_of(control.options, "id") : std::nullopt;
    if (!id) return;
    for (const auto page : control.pages.numbers) given[*id].add(page);
  };
  for (const PointConfig& point : map.points) {
    std::ranges::for_each(point.widgets, note);
    std::ranges::for_each(point.buttons, note);
  }
  given.merge(pages_of_control_);
  pages_of_control_ = std::move(given);
}

void XfdPanel::start(TimePoint now, const Boot& boot) {
  memory_ = saved_;
  other_pages_.clear();
  memory_.unwritten = boot.contents;
  const auto code = std::ranges::find(xfd_baud_rates, project_baud_) - xfd_baud_rates.begin();
  memory_.numbers[{XfdSlot::baud}] = static_cast<std::uint32_t>(code) % xfd_baud_rates.size();
  next_page_at_ = never;
  typing_ = {};
  stalled_until_ = never;
  waiting_.clear();
  bytes_waiting_ = 0;
  last_touch_ = now;
  asleep_ = false;
  if (boot.frame) announce(wrap(xfd_header, Bytes{0x04, 0x01}), now);
}

// Nothing is escaped, so the first trailer ends the frame wherever it falls. The header may be any EE before
// it: other protocols on the wire, and frames that lost their trailer, leave bytes in front.
std::size_t XfdPanel::parse(ByteView heard, TimePoint now) {
  if (heard[0] != xfd_header) {
    if (!std::exchange(skipping_, true)) note_stray("bytes that begin no frame");
    return 1;
  }
  skipping_ = false;
  if (heard.size() <= xfd_trailer.size() || !std::ranges::equal(heard.last(xfd_trailer.size()), xfd_trailer))
    return 0;

  std::optional<Error> refusal;
  for (std::size_t first = 0; first + xfd_trailer.size() < heard.size(); ++first) {
    if (heard[first] != xfd_header) continue;
    const ByteView frame = heard.subspan(first);
    const auto body = unwrap(frame);
    const bool mine = !address_ || word_at(frame, 1) == *address_ || word_at(frame, 1) == broadcast_address;
    if (body) {
      if (first > 0) note_stray("a frame lacks its trailer");
      if (mine) accept(frame, *body, now);
      return heard.size();
    }
    if (mine && !refusal) refusal = body.error();
  }
  if (refusal && address_) {
    judge(std::move(refusal));
  } else if (refusal) {
    note_stray(std::move(refusal->message));
  }
  return heard.size();
}

Result<ByteView> XfdPanel::unwrap(ByteView frame) const {
  const std::size_t before = address_ ? 3 : 1;
  const std::size_t after = xfd_trailer.size() + (crc_ ? 2 : 0);
  if (frame.size() <= before + after) return Error{"it is too short to hold a command"};
  const ByteView body = frame.subspan(before, frame.size() - before - after);
  if (crc_ && word_at(frame, before + body.size()) != checksum(body)) return Error{"its CRC is wrong"};
  if (auto problem = xfd_shape_problem(body)) return std::move(*problem);
  return body;
}

Bytes XfdPanel::wrap(std::uint8_t header, ByteView body) const {
  Bytes frame{header};
  if (address_) append_number(frame, *address_, 2);
  append_bytes(frame, body);
  if (crc_) append_number(frame, checksum(body), 2);
  append_bytes(frame, xfd_trailer);
  return frame;
}

void XfdPanel::accept(ByteView frame, ByteView body, TimePoint now) {
  if (frame.size() > model_.longest_frame) {
    return judge(
        Error{fmt::format("{} bytes are more than a frame's {}", frame.size(), model_.longest_frame)});
  }
  Request request{{body.begin(), body.end()}, address_ && word_at(frame, 1) == broadcast_address};
  if (stalled_until_ == never) return judge(execute(request, now));
  bytes_waiting_ += frame.size();
  if (bytes_waiting_ > model_.longest_frame) return judge(Error{"the buffer overflowed during a delay"});
  waiting_.push_back(std::move(request));
}

Result<XfdEffect> XfdPanel::run_command(ByteView body, TimePoint now) {
  const XfdKey key = xfd_key_in(body);
  const OtherPages others = quirks().other_pages;
  if (key.is_a_controls() && others != OtherPages::kept && !is_on_this_page(key.id)) {
    if (others == OtherPages::silent) return XfdEffect{};
    XfdMemory nothing;
    if (others == OtherPages::failed) nothing.texts[key].assign(failed_text.begin(), failed_text.end());
    return run_xfd_command(body, model_, nothing);
  }
  if (key.slot == XfdSlot::pressed && quirks().no_pressed_state) return XfdEffect{};
  if (key.slot == XfdSlot::backlight && asleep_ && quirks().dim_reading) {
    XfdMemory dimmed{.numbers = {{key, memory_.number({XfdSlot::sleep}) & 0xFFFF}}};
    auto effect = run_xfd_command(body, model_, dimmed);
    if (!effect || !effect->reply.empty()) return effect;
    wake(now);
  }
  auto effect = run_xfd_command(body, model_, memory_);
  if (effect && effect->reply.empty() && key.slot == XfdSlot::value && quirks().clamp > 0) {
    const int value = static_cast<std::int16_t>(memory_.number(key));
    memory_.numbers[key] = static_cast<std::uint32_t>(std::clamp<int>(value, 0, quirks().clamp));
  }
  return effect;
}

std::optional<Error> XfdPanel::execute(const Request& request, TimePoint now) {
  const std::uint32_t sleep_before = memory_.number({XfdSlot::sleep});
  const auto effect = run_command(request.body, now);
  if (!effect) return effect.error();
  if (!effect->reply.empty()) {
    if (request.broadcast) return Error{"a read cannot be broadcast"};
    reply(wrap(xfd_header, effect->reply), now);
    return std::nullopt;
  }
  if (effect->reset) request_reset(!request.broadcast);
  if (effect->save) saved_ = memory_.controls_only();
  if (effect->baud) set_baud(*effect->baud);
  if (effect->page) {
    load_page(*effect->page, now + effect->wait);
  } else if (effect->wait > Duration{}) {
    stalled_until_ = now + effect->wait;
  }
  if (memory_.number({XfdSlot::sleep}) != sleep_before) wake(now);
  mark_changed();
  plan_alarm();
  return std::nullopt;
}

bool XfdPanel::is_on_this_page(std::uint16_t control) const {
  const auto placed = pages_of_control_.find(control);
  return placed == pages_of_control_.end() ? page_on_show() == 0 : placed->second.has(page_on_show());
}

bool XfdPanel::is_on_several_pages(std::uint16_t control) const {
  const auto placed = pages_of_control_.find(control);
  return placed != pages_of_control_.end() && placed->second.numbers.size() > 1;
}

const XfdMemory& XfdPanel::memory_of(std::uint16_t control, const PageSet& pages) const {
  if (!is_on_several_pages(control) || pages.has(page_on_show())) return memory_;
  const auto page = other_pages_.find(pages.numbers.front());
  return page != other_pages_.end() ? page->second : saved_;
}

void XfdPanel::show_page(std::uint16_t page) {
  const auto is_shared = [this](auto id) { return is_on_several_pages(id); };
  other_pages_[page_on_show()].restore_controls(memory_, is_shared);
  memory_.numbers[{XfdSlot::page}] = page;
  const auto kept = other_pages_.extract(page);
  memory_.restore_controls(kept ? kept.mapped() : saved_, is_shared);
  if (quirks().rebuild) memory_.restore_controls(saved_, [this](auto id) { return is_on_this_page(id); });
}

void XfdPanel::load_page(std::uint16_t page, TimePoint when) {
  next_page_ = page;
  next_page_at_ = when + quirks().page_load;
}

TimePoint XfdPanel::sleep_at() const {
  const std::chrono::seconds idle(memory_.number({XfdSlot::sleep}) >> 16);
  return idle.count() == 0 || asleep_ ? never : last_touch_ + idle;
}

void XfdPanel::wake(TimePoint now) {
  last_touch_ = now;
  asleep_ = false;
  plan_alarm();
}

void XfdPanel::plan_alarm() {
  set_alarm(std::min({next_page_at_, typing_.next_key_at, stalled_until_, sleep_at()}));
}

void XfdPanel::on_alarm(TimePoint now) {
  if (next_page_at_ <= now) {
    show_page(next_page_);
    next_page_at_ = never;
    typing_ = {};
  }
  if (typing_.next_key_at <= now) type_next_key(now);
  if (sleep_at() <= now) asleep_ = true;
  if (stalled_until_ <= now) {
    stalled_until_ = never;
    bytes_waiting_ = 0;
    for (; !waiting_.empty() && stalled_until_ == never; waiting_.pop_front())
      judge(execute(waiting_.front(), now));
  }
  mark_changed();
  plan_alarm();
}

Shown XfdPanel::page() const {
  return {Number(memory_.number({XfdSlot::page})), memory_.is_written({XfdSlot::page})};
}

Shown XfdPanel::backlight() const {
  const std::uint32_t level =
      asleep_ ? memory_.number({XfdSlot::sleep}) & 0xFFFF : memory_.number({XfdSlot::backlight});
  return {Number((level * 100 + 127) / 255), asleep_ || memory_.is_written({XfdSlot::backlight})};
}

std::optional<Error> XfdPanel::turn_page(std::uint16_t page, TimePoint now) {
  load_page(page, now);
  wake(now);
  on_alarm(now);
  return std::nullopt;
}

}  // namespace panelgate::sim
