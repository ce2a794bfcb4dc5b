#include "adapters/panels/freeport/frames.hpp"

#include <algorithm>
#include <array>

#include "adapters/panels/wire.hpp"

namespace panelgate::panels::freeport {
namespace {

constexpr std::uint8_t frame_start = 0xEE;
constexpr std::uint8_t frame_end = 0xFF;
constexpr std::uint8_t reading = 0x00;
constexpr std::uint8_t writing = 0x01;
constexpr std::uint8_t clock_type = 0xA2;
constexpr std::size_t clock_size = 12;
constexpr auto little = std::endian::little;

struct MemoryForm {
  Memory memory;
  std::uint8_t single = 0;  ///< The type of a frame with one unit.
  std::uint8_t block = 0;   ///< The type of one with a count, which is a unit wide.
  std::uint8_t address_size = 2;
  std::uint8_t unit_size = 1;
  std::uint16_t most_units = 1;
};

constexpr auto memory_forms = std::to_array<MemoryForm>({
    {Memory::page, 0xA1, 0xA1, 0},
    {Memory::lb, 0xB1, 0xB2, 2, 1, bits_per_frame},
    {Memory::lw, 0xC1, 0xC2, 2, 2, words_per_frame},
});

Bytes body_start(Location location, std::uint8_t direction, std::size_t units) {
  const auto& form = memory_forms.at(location.space);
  Bytes body{units == 1 ? form.single : form.block, direction};
  put_integer(body, location.index, form.address_size, little);
  if (units != 1) put_integer(body, units, form.unit_size, little);
  return body;
}

/// The frame whose end byte belongs at `end`, as yet with no meaning.
Parsed ending_at(ByteView received, std::size_t end) {
  if (received.size() <= end) return {Parsed::Kind::incomplete};
  if (received[end] != frame_end) return {};
  return {Parsed::Kind::frame, end + 1, {copy_of(received.subspan(1, end - 1))}};
}

/// The frame whose `units` start at `data_at`. Its body has the count of a block, whether or not the frame
/// does.
Parsed contents_at(const MemoryForm& form, ByteView received, std::size_t data_at, std::uint64_t units) {
  const auto address =
      static_cast<std::uint32_t>(get_unsigned(received.subspan(3, form.address_size), little));
  if (units == 0 || units > form.most_units || address + units > address_count) return {};

  const auto size = static_cast<std::size_t>(units) * form.unit_size;
  const auto data = received.subspan(data_at, std::min(size, received.size() - data_at));
  // There is no checksum, so this is the only sign of a damaged bit, which must not become a press.
  if (form.memory == Memory::lb && std::ranges::any_of(data, [](auto bit) { return bit > 1; })) return {};
  auto parsed = ending_at(received, data_at + size);
  if (parsed.kind != Parsed::Kind::frame) return parsed;
  auto& [body, meaning] = parsed.message;
  body.resize(2U + form.address_size);
  if (received[1] != form.single) put_integer(body, units, form.unit_size, little);
  append(body, data);
  meaning = Contents{locate(form.memory, address), copy_of(data)};
  return parsed;
}

/// The manual's text upload has a count, and its table of replies has none. The reply to `request` is taken
/// in either form. Data can look like both; the longer form is waited for, until the line is silent.
Parsed parse_block(const MemoryForm& form, ByteView received, ByteView request, bool at_silence) {
  const std::size_t count_at = 3U + form.address_size;
  const std::size_t data_at = count_at + form.unit_size;
  if (received.size() < data_at) return {Parsed::Kind::incomplete};
  const auto count_in = [&](ByteView frame) {
    return get_unsigned(frame.subspan(count_at, form.unit_size), little);
  };
  auto counted = contents_at(form, received, data_at, count_in(received));
  if (request.size() != data_at + 1 || !std::ranges::equal(received.first(count_at), request.first(count_at)))
    return counted;

  auto likelier = contents_at(form, received, count_at, count_in(request));
  auto& other = counted;
  if (count_in(received) == count_in(request)) std::swap(likelier, other);
  const bool may_be =
      likelier.kind == Parsed::Kind::frame || (likelier.kind == Parsed::Kind::incomplete && !at_silence);
  return may_be ? likelier : other;
}

}  // namespace

Location locate(Memory memory, std::int64_t address) {
  return {static_cast<std::uint8_t>(memory), static_cast<std::uint32_t>(address)};
}

Space memory_space(Memory memory) {
  if (memory == Memory::page) return {};
  const auto& form = memory_forms.at(static_cast<std::size_t>(memory));
  return {form.unit_size, form.most_units, form.most_units};
}

Bytes wrap(ByteView body) {
  Bytes frame;
  frame.reserve(body.size() + 2);
  frame.push_back(frame_start);
  append(frame, body);
  frame.push_back(frame_end);
  return frame;
}

std::vector<Bytes> write_frames(Location location, ByteView bytes) {
  const auto& form = memory_forms.at(location.space);
  std::vector<Bytes> frames;
  while (bytes.size() >= form.unit_size) {
    const auto units = std::min<std::size_t>(bytes.size() / form.unit_size, form.most_units);
    auto body = body_start(location, writing, units);
    append(body, bytes.first(units * form.unit_size));
    frames.push_back(wrap(body));
    bytes = bytes.subspan(units * form.unit_size);
    location.index += static_cast<std::uint32_t>(units);
  }
  return frames;
}

Read read_frame(Location location, std::uint16_t units) {
  auto frame = wrap(body_start(location, reading, units));
  const auto reply_size = frame.size() + std::size_t{units} * memory_forms.at(location.space).unit_size;
  return {std::move(frame), reply_size};
}

bool is_block_read(ByteView frame) {
  return frame.size() > 3 && frame[2] == reading && std::ranges::any_of(memory_forms, [&](const auto& f) {
           return frame[1] == f.block && f.block != f.single;
         });
}

Parsed parse_frame(ByteView received, ByteView last_block_read, bool at_silence) {
  if (!received.empty() && received[0] != frame_start) return {};
  if (received.size() < 2) return {Parsed::Kind::incomplete};
  const auto type = received[1];
  const auto* form =
      std::ranges::find_if(memory_forms, [&](const auto& f) { return type == f.single || type == f.block; });
  if (form == memory_forms.end() && type != clock_type) return {};
  if (received.size() > 2 && received[2] != reading) return {};
  if (received.size() < 5) return {Parsed::Kind::incomplete};
  // The manual's table has the clock under the page's type. A page's frame ends where the seconds' high byte
  // is.
  if (type == clock_type || (form->memory == Memory::page && received[4] == 0)) {
    auto clock = ending_at(received, 3 + clock_size);
    if (clock.kind == Parsed::Kind::frame) clock.message.body[0] = clock_type;
    return clock;
  }
  if (type == form->single) return contents_at(*form, received, 3U + form->address_size, 1);
  return parse_block(*form, received, last_block_read, at_silence);
}

}  // namespace panelgate::panels::freeport
