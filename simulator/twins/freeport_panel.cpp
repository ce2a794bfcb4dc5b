#include "simulator/twins/freeport_panel.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mapping/encoding.hpp"
#include "simulator/twins/entries.hpp"
#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

namespace freeport {
enum : std::uint8_t { page = 0xA1, clock = 0xA2, bit = 0xB1, bits = 0xB2, word = 0xC1, words = 0xC2 };
constexpr std::uint8_t header = 0xEE;
constexpr std::uint8_t trailer = 0xFF;
constexpr std::uint8_t reading = 0x00;
constexpr std::uint8_t writing = 0x01;
constexpr std::size_t longest_frame = 32;
constexpr std::size_t words_a_frame = 12;
constexpr std::size_t bits_a_frame = 25;
constexpr std::size_t most_waiting = 2;
constexpr auto scan = std::chrono::milliseconds(100);
constexpr std::string_view encoding = "gbk";

std::uint16_t number_at(ByteView frame, std::size_t offset) {
  return swap_bytes(word_at(frame, offset));
}

bool is_bit(std::uint8_t type) {
  return type == bit || type == bits;
}

/// Where a bit or word frame's data starts.
std::size_t data_offset(std::uint8_t type) {
  if (type == bits) return 6;
  return type == words ? 7 : 5;
}

std::size_t count_of(ByteView frame) {
  if (frame[1] == bits) return frame[5];
  return frame[1] == words ? number_at(frame, 5) : 1;
}

/// Of the frame that `heard` begins, or as much as is needed to tell. FF occurs in data, so it ends nothing.
std::optional<std::size_t> frame_size(ByteView heard) {
  if (heard[0] != header) return std::nullopt;
  if (heard.size() < 3) return 3;
  if (heard[2] > writing) return std::nullopt;
  const std::uint8_t type = heard[1];
  const std::size_t writes = heard[2];
  if (type == page) return 4 + writes;
  if (type == clock) return 4 + writes * 12;
  if (!is_bit(type) && type != word && type != words) return std::nullopt;
  if (heard.size() < data_offset(type)) return data_offset(type);
  return data_offset(type) + writes * count_of(heard) * (is_bit(type) ? 1 : 2) + 1;
}

NumberField number_field(const PointConfig& point, const WidgetConfig& widget) {
  const bool is_picture = widget.property == "image" || widget.property == "icon";
  return {is_picture ? Type::u16 : widget.type, point.count, true};
}
}  // namespace freeport

}  // namespace

void FreeportPanel::start(TimePoint now, const Boot& boot) {
  bits_ = WordMemory(boot.contents & 1);
  words_ = WordMemory(swap_bytes(boot.contents));
  page_ = {Number(0), false};
  clock_.start(now);
  started_at_ = now;
  last_frame_scan_ = now;
  waiting_.clear();
}

std::size_t FreeportPanel::parse(ByteView heard, TimePoint now) {
  const auto size = freeport::frame_size(heard);
  const auto skip = [this](std::string why) {
    if (!std::exchange(skipping_, true)) note_stray(std::move(why));
    return std::size_t{1};
  };
  if (!size) return skip("bytes that begin no known frame");
  if (*size > freeport::longest_frame) {
    return skip(fmt::format("{} bytes are more than a frame's {}", *size, freeport::longest_frame));
  }
  if (heard.size() < *size) return 0;
  if (heard[*size - 1] != freeport::trailer) return skip("a frame does not end in FF");
  skipping_ = false;
  wait_for_scan(heard.first(*size), now);
  return *size;
}

void FreeportPanel::wait_for_scan(ByteView frame, TimePoint now) {
  const TimePoint next_scan = started_at_ + ((now - started_at_) / freeport::scan + 1) * freeport::scan;
  const bool room = waiting_.size() < freeport::most_waiting;
  if (std::exchange(last_frame_scan_, next_scan) == next_scan || !room) {
    judge(Error{"frames came faster than the 100 ms scan"});
  }
  if (room) waiting_.emplace_back(frame.begin(), frame.end());
  set_alarm(next_scan);
}

void FreeportPanel::on_alarm(TimePoint now) {
  if (waiting_.empty()) return;
  judge(execute(waiting_.front(), now));
  waiting_.pop_front();
  if (!waiting_.empty()) set_alarm(now + freeport::scan);
}

std::optional<Error> FreeportPanel::execute(ByteView frame, TimePoint now) {
  if (frame[2] == freeport::writing) mark_changed();
  if (frame[1] == freeport::clock) return serve_clock(frame, now);
  if (frame[1] != freeport::page) return serve_memory(frame, now);
  if (frame[2] == freeport::writing) return turn_page(frame[3], now);
  const std::uint8_t page = low_byte(std::get<Number>(page_.value).to_uint64().value_or(0));
  reply({freeport::header, freeport::page, freeport::reading, page, freeport::trailer}, now);
  return std::nullopt;
}

std::optional<Error> FreeportPanel::serve_memory(ByteView frame, TimePoint now) {
  const std::uint8_t type = frame[1];
  const std::uint16_t address = freeport::number_at(frame, 3);
  const std::size_t count = freeport::count_of(frame);
  if (address + count > 0x10000) return Error{"a block runs past address 65535"};
  if (frame[2] == freeport::reading) {
    if (count > (freeport::is_bit(type) ? freeport::bits_a_frame : freeport::words_a_frame)) {
      return Error{"the reply would be longer than a frame"};
    }
    Bytes answer = contents(type, address, count);
    const auto data = answer.begin() + static_cast<std::ptrdiff_t>(freeport::data_offset(type));
    if (quirks().short_replies) answer.erase(answer.begin() + 5, data);
    reply(std::move(answer), now);
    return std::nullopt;
  }
  const ByteView data = frame.first(frame.size() - 1).subspan(freeport::data_offset(type));
  if (!freeport::is_bit(type)) {
    words_.write(address, data);
    return std::nullopt;
  }
  if (std::ranges::any_of(data, [](std::uint8_t bit) { return bit > 1; })) return Error{"a bit is 00 or 01"};
  for (std::uint32_t index = 0; index < count; ++index) bits_.set_word(address + index, data[index]);
  return std::nullopt;
}

std::optional<Error> FreeportPanel::serve_clock(ByteView frame, TimePoint now) {
  if (frame[2] == freeport::writing) {
    const auto field = [frame](std::size_t index) {
      return from_bcd(freeport::number_at(frame, 3 + 2 * index));
    };
    return clock_.set({field(5), field(4), field(3), field(2), field(1), field(0)}, now);
  }
  const CalendarTime time = clock_.read(now);
  Bytes answer{freeport::header, quirks().short_replies ? freeport::page : freeport::clock,
               freeport::reading};
  for (const auto field : {time.second, time.minute, time.hour, time.day, time.month, time.year}) {
    append_number(answer, swap_bytes(static_cast<std::uint16_t>(to_bcd(field))), 2);
  }
  answer.push_back(freeport::trailer);
  reply(std::move(answer), now);
  return std::nullopt;
}

Bytes FreeportPanel::contents(std::uint8_t type, std::uint16_t address, std::size_t count) const {
  Bytes frame{freeport::header, type, freeport::reading, low_byte(address), high_byte(address),
              low_byte(count),  0};
  frame.resize(freeport::data_offset(type));
  if (freeport::is_bit(type)) {
    for (std::uint32_t index = 0; index < count; ++index)
      frame.push_back(low_byte(bits_.word(address + index)));
  } else {
    append_bytes(frame, words_.read(address, 2 * count));
  }
  frame.push_back(freeport::trailer);
  return frame;
}

std::optional<Shown> FreeportPanel::shown(const PointConfig& point, const WidgetConfig& widget) const {
  if (const auto lb = key_of(widget.options, "lb")) {
    const NumberField field{Type::u16, point.count};
    return Shown{field.read(bits_.read(*lb, field.size())), bits_.is_written(*lb, field.size() / 2)};
  }
  const auto lw = key_of(widget.options, "lw");
  if (!lw) return std::nullopt;
  if (widget.property == "text") {
    const std::size_t length = field_length(point, widget);
    return Shown{decode_text(words_.read(*lw, length), encoding_of(widget, freeport::encoding)),
                 words_.is_written(*lw)};
  }
  const NumberField field = freeport::number_field(point, widget);
  return Shown{field.read(words_.read(*lw, field.size())), words_.is_written(*lw, field.size() / 2)};
}

void FreeportPanel::set_button(const ButtonConfig& button, std::uint16_t code, TimePoint now, Upload upload) {
  const auto lb = key_of(button.options, "lb");
  const std::uint16_t address = lb.value_or(key_of(button.options, "lw").value_or(0));
  lb ? bits_.set_word(address, code) : words_.set_word(address, swap_bytes(code));
  if (upload == Upload::sent) announce(contents(lb ? freeport::bit : freeport::word, address, 1), now);
}

std::optional<Error> FreeportPanel::push(const ButtonConfig& button, TimePoint now, Upload upload) {
  set_button(button, key_of(button.options, "code").value_or(1), now, upload);
  return std::nullopt;
}

void FreeportPanel::release(const ButtonConfig& button, TimePoint now, Upload upload) {
  if (button.mode == ButtonConfig::Mode::hold) set_button(button, 0, now, upload);
}

std::optional<Error> FreeportPanel::enter(const PointConfig& point, const WidgetConfig& widget,
                                          const Value& value, TimePoint now, Upload upload) {
  const auto lb = key_of(widget.options, "lb");
  const std::uint16_t address = lb.value_or(key_of(widget.options, "lw").value_or(0));
  const bool is_text = widget.property == "text";
  const NumberField field = lb ? NumberField{Type::u16, point.count} : freeport::number_field(point, widget);
  auto bytes = is_text
                   ? entered_text(value, encoding_of(widget, freeport::encoding), field_length(point, widget))
                   : field.write(value);
  if (!bytes) return bytes.error();
  if (is_text) bytes->resize((field_length(point, widget) + 1) / 2 * 2);
  const std::size_t count = bytes->size() / 2;
  for (std::size_t index = 0; lb && index < count; ++index) {
    if (word_at(*bytes, 2 * index) > 1) return Error{"a bit is 0 or 1"};
  }
  (lb ? bits_ : words_).write(address, *bytes);
  if (upload != Upload::sent) return std::nullopt;

  const std::size_t most = lb ? freeport::bits_a_frame : freeport::words_a_frame;
  const std::uint8_t one = lb ? freeport::bit : freeport::word;
  const std::uint8_t block = lb ? freeport::bits : freeport::words;
  for (std::size_t done = 0; done < count; done += most) {
    const auto first = static_cast<std::uint16_t>(address + done);
    announce(contents(count == 1 && !is_text ? one : block, first, std::min(most, count - done)), now);
  }
  return std::nullopt;
}

std::optional<Error> FreeportPanel::turn_page(std::uint16_t page, TimePoint /*now*/) {
  if (page > 0xFF) return Error{"a free-port page is at most 255"};
  page_ = {Number(page), true};
  return std::nullopt;
}

}  // namespace panelgate::sim
