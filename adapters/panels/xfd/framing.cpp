#include "adapters/panels/xfd/framing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/wire.hpp"
#include "adapters/panels/xfd/slots.hpp"
#include "mapping/encoding.hpp"
#include "mapping/text.hpp"

namespace panelgate::panels::xfd {
namespace {

constexpr std::size_t touch_size = 11;
constexpr std::size_t data_report_size = 5;
/// The manual's types end at 0x17; the rest leaves room for newer firmware.
constexpr std::uint8_t highest_widget_type = 0x3F;
/// What the manual's example of get-text answers.
constexpr std::string_view failed_to_get = "获取失败";

struct WidgetType {
  std::uint8_t code = 0;
  std::string_view name;
};

constexpr auto widget_types = std::to_array<WidgetType>({
    {0x01, "page"},
    {0x02, "label"},
    {0x03, "text"},
    {0x06, "button"},
    {0x07, "progress"},
    {0x08, "image"},
    {0x0A, "panel"},
    {0x0B, "meter"},
    {0x0C, "curve"},
    {0x0D, "slider"},
    {0x11, "roller"},
    {0x12, "qr_code"},
    {0x13, "table"},
    {0x14, "checkbox"},
    {0x15, "switch"},
    {0x16, "arc"},
    {0x17, "spinner"},
});

std::string widget_type_name(std::uint8_t code) {
  const auto* type = std::ranges::find(widget_types, code, &WidgetType::code);
  return type != widget_types.end() ? std::string(type->name) : fmt::format("0x{:02X}", code);
}

/// `body` is type, page, id, x, y and value.
Touch widget_touch(ByteView body) {
  const auto id = word_at(body, 3);
  const auto x = word_at(body, 5);
  const auto y = word_at(body, 7);
  const auto value = copy_of(body.subspan(9, 2));
  return {.affected = {{locate(Slot::touch, id), value},
                       {locate(Slot::value, id), value},
                       {locate(Slot::text, id), {}},
                       {locate(Slot::pressed, id), {}}},
          .details = {{"widget", Number(id)},
                      {"widget_type", widget_type_name(body[0])},
                      {"page", Number(word_at(body, 1))},
                      {"x", Number(x)},
                      {"y", Number(y)},
                      {"value", Number(get_signed(value))}},
          .key = id,
          .position = std::pair(x, y),
          .page = word_at(body, 1)};
}

/// `body` is an index and 32 bits.
Touch data_report(std::uint8_t header, ByteView body) {
  const auto data = body.subspan(1);
  return {.affected = {{locate_report(header, body[0]), copy_of(data)}},
          .event_type = "report",
          .details = {
              {"header", Number(header)}, {"index", Number(body[0])}, {"value", Number(get_signed(data))}}};
}

Touch string_report(ByteView text) {
  std::string decoded(text.begin(), text.end());
  // The manual's own example sends GB2312.
  if (!is_utf8(decoded)) decoded = decode_text(text, "gbk");
  auto terminated = copy_of(text);
  terminated.push_back(0);
  return {.affected = {{locate(Slot::report_str), std::move(terminated)}},
          .event_type = "report",
          .details = {{"text", std::move(decoded)}}};
}

using Found = Parsed::Kind;

struct ReplyShape {
  enum class Rest : std::uint8_t { nothing, text, counted_words };
  std::uint16_t command = 0;
  std::uint8_t size = 0;  ///< Of the body, up to its rest.
  Rest rest = Rest::nothing;
};

constexpr auto reply_shapes = std::to_array<ReplyShape>({
    {0x04, 2},
    {0x06, 3},
    {0x08, 3},
    {0x0A, 3},
    {0x10, 5},
    {0x11, 5},
    {0x13, 3},
    {0x15, 7},
    {0x17, 3, ReplyShape::Rest::text},
    {0x18, 1, ReplyShape::Rest::text},
    {0x1B, 2},
    {0x55, 1},
    {0x8201, 6},
    {0x8202, 6},
    {0x8203, 6},
    {0x8204, 6},
    {0x8205, 4, ReplyShape::Rest::text},
    {0x8206, 10},
    {0x8207, 10},
    {0x8208, 8},
    {0x8209, 6},
    {0x820A, 10, ReplyShape::Rest::counted_words},
    {0x820B, 8},
    {0x820C, 6},
    {0x820D, 6},
    {0x820E, 4},
});

/// The size of the body that `bytes` start with, where `found` is a frame.
struct Measured {
  Found found = Found::not_mine;
  std::size_t size = 0;
};

Measured measure_text(const Settings& settings, ByteView bytes, std::size_t start) {
  const auto text = bytes.subspan(start, std::min(bytes.size() - start, settings.model.text_limit + 1));
  const auto nul = std::ranges::find(text, 0);
  // No text holds the trailer, so this frame has lost its NUL, and the next must not wait for one.
  if (std::search(text.begin(), nul, trailer.begin(), trailer.end()) != nul) return {};
  if (nul != text.end()) return {Found::frame, start + static_cast<std::size_t>(nul - text.begin()) + 1};
  return {text.size() > settings.model.text_limit ? Found::not_mine : Found::incomplete};
}

Measured measure_reply(const Settings& settings, ByteView bytes) {
  if (bytes.empty() || (bytes[0] == 0x82 && bytes.size() < 2)) return {Found::incomplete};
  const std::uint16_t command = bytes[0] == 0x82 ? word_at(bytes, 0) : bytes[0];
  const auto* shape = std::ranges::find(reply_shapes, command, &ReplyShape::command);
  if (shape == reply_shapes.end()) return {};
  if (bytes.size() < shape->size) return {Found::incomplete};
  if (command == 0x04 && bytes[1] != 0x01 && bytes[1] != 0x55) return {};
  if (shape->rest == ReplyShape::Rest::text) return measure_text(settings, bytes, shape->size);
  if (shape->rest == ReplyShape::Rest::nothing) return {Found::frame, shape->size};
  const std::size_t words = word_at(bytes, shape->size - 2U);
  return words > curve_limit(settings) ? Measured() : Measured{Found::frame, shape->size + 2 * words};
}

Measured measure_touch(ByteView bytes) {
  if (bytes.empty()) return {Found::incomplete};
  return bytes[0] != 0 && bytes[0] <= highest_widget_type ? Measured{Found::frame, touch_size} : Measured();
}

/// The frame around a body of that measure, as yet with no meaning.
Parsed enclosed(const Settings& settings, ByteView after_head, Measured body) {
  if (body.found != Found::frame) return {body.found};
  if (after_head.size() < body.size) return {Found::incomplete};
  const auto found = check_tail(settings, after_head.first(body.size), after_head.subspan(body.size));
  if (found != Found::frame) return {found};
  return {
      found, head_size(settings) + body.size + tail_size(settings), {copy_of(after_head.first(body.size))}};
}

void interpret_reply(Message& message) {
  if (message.body[0] == 0x04 || message.body[0] == 0x55) {
    message.meaning = Booted();
  } else if (auto contents = contents_of(message.body)) {
    const bool failed = contents->location.space == locate(Slot::text).space &&
                        std::string(contents->bytes.begin(), contents->bytes.end() - 1) == failed_to_get;
    if (failed) {
      message.meaning = Unavailable{contents->location};
    } else {
      message.meaning = std::move(*contents);
    }
  }
}

bool could_be_addressed_here(const Settings& settings, ByteView received) {
  if (!settings.address) return true;
  return (received.size() < 2 || received[1] == *settings.address >> 8) &&
         (received.size() < 3 || received[2] == (*settings.address & 0xFF));
}

Parsed parse_enveloped(const Settings& settings, ByteView received) {
  const auto header = received[0];
  const bool is_own = header == command_header || header == touch_header;
  const bool may_be_report = settings.takes_report_header(header);
  if (!(is_own || may_be_report) || !could_be_addressed_here(settings, received)) return {};
  if (received.size() < head_size(settings)) return {Found::incomplete};
  const auto rest = received.subspan(head_size(settings));

  Parsed own;
  if (is_own) {
    own = enclosed(settings, rest,
                   header == touch_header ? measure_touch(rest) : measure_reply(settings, rest));
  }
  if (own.kind == Found::frame) {
    if (header == touch_header) {
      own.message.meaning = widget_touch(own.message.body);
    } else {
      interpret_reply(own.message);
    }
    return own;
  }
  // Under the panel's own headers a report could be the start of a longer frame, so the map must ask for it.
  if (is_own && settings.report_header != header) return own;
  auto report = enclosed(settings, rest, {Found::frame, data_report_size});
  if (report.kind == Found::frame) report.message.meaning = data_report(header, report.message.body);
  return report.kind == Found::not_mine ? own : report;
}

bool is_text_byte(std::uint8_t byte) {
  return byte != 0xFF && (byte >= ' ' || byte == '\t' || byte == '\r');
}

/// The report whose text ends at `end`, and which takes `size` bytes.
Parsed string_up_to(const Settings& settings, ByteView received, std::size_t end, std::size_t size) {
  auto text = received.first(end).subspan(settings.report_str_start ? 1 : 0);
  if (!text.empty() && text.back() == '\r') text = text.first(text.size() - 1);
  if (text.empty() && (!settings.report_str_start || end == size)) return {};
  return {Found::frame, size, {copy_of(text), string_report(text)}};
}

/// report_str has no documented framing. A script may end it with a line feed, or the firmware with its tail.
/// Otherwise it runs until the panel's next frame, or until silence.
Parsed parse_string(const Settings& settings, ByteView received) {
  const std::size_t start = settings.report_str_start ? 1 : 0;
  if (settings.report_str_start && received[0] != *settings.report_str_start) return {};
  for (auto end = start; end <= start + settings.model.text_limit; ++end) {
    if (end == received.size()) return {Found::incomplete};
    const auto byte = received[end];
    if (byte == '\n') return string_up_to(settings, received, end, end + 1);
    const auto sent = received.first(byte == 0 ? end + 1 : end);
    const auto tail = check_tail(settings, sent, received.subspan(sent.size()));
    if (tail == Found::frame) return string_up_to(settings, received, end, sent.size() + tail_size(settings));
    const bool is_header = end > 0 && (byte == command_header || byte == touch_header);
    const auto next = is_header ? parse_enveloped(settings, received.subspan(end)).kind : Found::not_mine;
    if (next == Found::frame) return string_up_to(settings, received, end, end);
    if (tail == Found::incomplete || next == Found::incomplete) return {Found::incomplete};
    if (!is_text_byte(byte)) return {};
  }
  return {};
}

}  // namespace

std::size_t head_size(const Settings& settings) {
  return settings.address ? 3 : 1;
}

std::size_t tail_size(const Settings& settings) {
  return trailer.size() + (settings.crc ? 2 : 0);
}

std::size_t body_limit(const Settings& settings) {
  return settings.model.frame_limit - head_size(settings) - tail_size(settings);
}

std::size_t text_limit(const Settings& settings) {
  constexpr std::size_t command_widget_and_nul = 5;
  return std::min(settings.model.text_limit, body_limit(settings) - command_widget_and_nul);
}

Bytes wrap(const Settings& settings, ByteView body) {
  Bytes frame;
  frame.reserve(head_size(settings) + body.size() + tail_size(settings));
  frame.push_back(command_header);
  if (settings.address) put_integer(frame, *settings.address, 2);
  append(frame, body);
  if (settings.crc) put_integer(frame, crc16_modbus(body), 2);
  append(frame, trailer);
  return frame;
}

Result<Bytes> wrap_checked(const Settings& settings, ByteView body) {
  auto frame = wrap(settings, body);
  if (frame.size() > settings.model.frame_limit) {
    return Error{fmt::format("the frame would take {} bytes, and this panel takes at most {}", frame.size(),
                             settings.model.frame_limit)};
  }
  if (std::ranges::search(frame, trailer).end() != frame.end()) {
    return Error{
        "this value spells FF FC FF FF, which the panel would take for the end of the frame; "
        "use a neighbouring value"};
  }
  return frame;
}

ByteView unwrap(const Settings& settings, ByteView frame) {
  const auto envelope = head_size(settings) + tail_size(settings);
  return frame.size() < envelope ? ByteView() : frame.subspan(head_size(settings), frame.size() - envelope);
}

Parsed::Kind check_tail(const Settings& settings, ByteView body, ByteView rest) {
  const auto crc_size = tail_size(settings) - trailer.size();
  if (rest.size() < crc_size) return Parsed::Kind::incomplete;
  const auto end = rest.subspan(crc_size, std::min(trailer.size(), rest.size() - crc_size));
  if (!std::equal(end.begin(), end.end(), trailer.begin())) return Parsed::Kind::not_mine;
  if (settings.crc && word_at(rest, 0) != crc16_modbus(body)) return Parsed::Kind::not_mine;
  return end.size() < trailer.size() ? Parsed::Kind::incomplete : Parsed::Kind::frame;
}

Parsed parse_frame(const Settings& settings, ByteView received) {
  if (settings.is_broadcast()) return {};
  if (received.empty()) return {Found::incomplete};
  auto parsed = parse_enveloped(settings, received);
  if (parsed.kind == Found::frame || !settings.report_str) return parsed;
  // A reply that is still arriving may hold a line feed.
  const bool is_own = received[0] == command_header || received[0] == touch_header;
  if (is_own && parsed.kind == Found::incomplete) return parsed;
  auto string = parse_string(settings, received);
  return string.kind == Found::not_mine ? parsed : string;
}

std::size_t touch_report_size(const Settings& settings) {
  return head_size(settings) + touch_size + tail_size(settings);
}

Parsed parse_bare_string(const Settings& settings, ByteView received) {
  if (!settings.report_str || received.empty()) return {};
  // The start of a reply that was cut off is no text.
  const bool starts_right =
      settings.report_str_start ? received[0] == *settings.report_str_start : received[0] != command_header;
  const auto text = received.subspan(settings.report_str_start ? 1 : 0);
  if (!starts_right || text.size() > settings.model.text_limit || !std::ranges::all_of(text, is_text_byte))
    return {};
  return string_up_to(settings, received, received.size(), received.size());
}

}  // namespace panelgate::panels::xfd
