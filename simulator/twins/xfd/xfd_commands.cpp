#include "simulator/twins/xfd/xfd_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

constexpr std::size_t xfd_variables = 32;
constexpr std::size_t xfd_timers = 8;
constexpr std::size_t xfd_curve_points = 1024;

struct XfdCall;
using XfdOutcome = Result<XfdEffect>;

struct XfdCommand {
  enum class Tail : std::uint8_t { none, text, counted_words };

  std::uint16_t opcode = 0;  ///< With the second byte, where there is one.
  XfdOutcome (*run)(const XfdCall&) = nullptr;
  XfdSlot slot = XfdSlot::page;
  std::uint8_t key_words = 0;  ///< Leading parameters that say which one is meant: an id, then an index.
  std::uint8_t size = 0;       ///< Bytes that follow those, before any tail.
  Tail tail = Tail::none;
};

struct XfdCall {
  const XfdCommand& command;
  XfdKey key;
  ByteView head;  ///< Opcode and key, with which a reply starts.
  ByteView data;
  const XfdModel& model;
  XfdMemory& memory;

  std::uint16_t word(std::size_t index) const { return word_at(data, 2 * index); }
  XfdEffect reply(ByteView rest) const {
    XfdEffect effect{.reply = {head.begin(), head.end()}};
    append_bytes(effect.reply, rest);
    return effect;
  }
};

XfdOutcome set_number(const XfdCall& call) {
  call.memory.numbers[call.key] = static_cast<std::uint32_t>(big_endian(call.data));
  return XfdEffect{};
}

template <std::uint32_t highest>
XfdOutcome set_up_to(const XfdCall& call) {
  if (call.word(0) > highest)
    return Error{fmt::format("{} is above the highest setting, {}", call.word(0), highest)};
  return set_number(call);
}

/// `printed_as` is for the two replies that the manual prints under a neighbour's opcode.
template <std::size_t size, std::uint8_t printed_as = 0>
XfdOutcome get_number(const XfdCall& call) {
  Bytes number;
  append_number(number, call.memory.number(call.key), size);
  XfdEffect effect = call.reply(number);
  if (printed_as != 0) effect.reply.at(call.command.opcode > 0xFF ? 1 : 0) = printed_as;
  return effect;
}

XfdOutcome set_text(const XfdCall& call) {
  const ByteView text = call.data.first(call.data.size() - 1);
  if (text.size() > call.model.longest_text) {
    return Error{fmt::format("{} bytes of text are more than {}", text.size(), call.model.longest_text)};
  }
  call.memory.texts[call.key].assign(text.begin(), text.end());
  return XfdEffect{};
}

XfdOutcome get_text(const XfdCall& call) {
  Bytes text = call.memory.text(call.key);
  text.push_back(0);
  return call.reply(text);
}

XfdOutcome reset_panel(const XfdCall& call) {
  if (big_endian(call.data) != 0xA55A5335) return Error{"a reset lacks its key, A5 5A 53 35"};
  return XfdEffect{.reset = true};
}

XfdOutcome acknowledge(const XfdCall& call) {
  return call.reply(Bytes{0x01});
}

XfdOutcome get_version(const XfdCall& call) {
  constexpr std::string_view version = "FWxx_SHMI_ST_01_V01";
  Bytes text(version.begin(), version.end());
  text.push_back(0);
  return call.reply(text);
}

XfdOutcome set_page(const XfdCall& call) {
  return XfdEffect{.page = call.word(0), .wait = std::chrono::milliseconds(call.word(1))};
}

XfdOutcome set_baud_code(const XfdCall& call) {
  XfdOutcome outcome = set_up_to<xfd_baud_rates.size() - 1>(call);
  if (outcome) outcome->baud = xfd_baud_rates.at(call.word(0));
  return outcome;
}

// A timer runs a script of the project's, and a simulated panel has none.
XfdOutcome set_timer(const XfdCall& call) {
  if (call.key.id >= xfd_timers) return Error{fmt::format("there is no timer {}", call.key.id)};
  call.memory.numbers[call.key] = call.word(2) != 0 ? call.word(1) : 0;
  return XfdEffect{};
}

XfdOutcome save_controls(const XfdCall& /*call*/) {
  return XfdEffect{.save = true};
}

XfdOutcome stall(const XfdCall& call) {
  return XfdEffect{.wait = std::chrono::milliseconds(call.word(0))};
}

XfdOutcome set_hidden(const XfdCall& call) {
  const bool all = call.word(0) != 0;
  if (all)
    std::erase_if(call.memory.numbers, [](const auto& entry) { return entry.first.slot == XfdSlot::hidden; });
  call.memory.numbers[all ? XfdKey{XfdSlot::all_hidden} : call.key] = call.word(1);
  return XfdEffect{};
}

XfdOutcome set_needle(const XfdCall& call) {
  const bool swapped = call.model.needle_before_value;
  call.memory.numbers[{XfdSlot::needle, call.key.id, call.word(swapped ? 0 : 1)}] =
      call.word(swapped ? 1 : 0);
  return XfdEffect{};
}

template <int step>
XfdOutcome move_cursor(const XfdCall& call) {
  const int cursor = static_cast<int>(call.memory.number(call.key)) + step;
  call.memory.numbers[call.key] = static_cast<std::uint32_t>(std::clamp(cursor, 0, 0xFFFF));
  return XfdEffect{};
}

std::optional<Error> curve_range_problem(const XfdCall& call) {
  if (std::size_t{call.word(0)} + call.word(1) <= xfd_curve_points) return std::nullopt;
  return Error{fmt::format("a curve has {} points", xfd_curve_points)};
}

XfdOutcome set_curve(const XfdCall& call) {
  if (auto problem = curve_range_problem(call)) return std::move(*problem);
  auto& curve = call.memory.curves[call.key];
  curve.resize(std::max(curve.size(), std::size_t{call.word(0)} + call.word(1)));
  for (std::size_t index = 0; index < call.word(1); ++index)
    curve[call.word(0) + index] = call.word(2 + index);
  return XfdEffect{};
}

XfdOutcome append_curve(const XfdCall& call) {
  auto& curve = call.memory.curves[call.key];
  if (curve.size() == xfd_curve_points) curve.erase(curve.begin());
  curve.push_back(call.word(0));
  return XfdEffect{};
}

XfdOutcome get_curve(const XfdCall& call) {
  if (auto problem = curve_range_problem(call)) return std::move(*problem);
  const auto curve = call.memory.curves.find(call.key);
  XfdEffect effect = call.reply(call.data);
  for (std::size_t index = call.word(0); index < std::size_t{call.word(0)} + call.word(1); ++index) {
    const bool held = curve != call.memory.curves.end() && index < curve->second.size();
    append_number(effect.reply, held ? curve->second[index] : 0, 2);
  }
  return effect;
}

constexpr std::array<XfdCommand, 54> xfd_commands{{
    {0x03, reset_panel, {}, 0, 4},
    {0x04, acknowledge},
    {0x05, set_page, {}, 0, 4},
    {0x06, get_number<2>, XfdSlot::page},
    {0x07, set_up_to<255>, XfdSlot::backlight, 0, 2},
    {0x08, get_number<2>, XfdSlot::backlight},
    {0x09, set_baud_code, XfdSlot::baud, 0, 2},
    {0x0A, get_number<2>, XfdSlot::baud},
    {0x0B, set_timer, XfdSlot::timer, 1, 6},
    {0x0C, save_controls},
    {0x0F, stall, {}, 0, 2},
    {0x10, set_number, XfdSlot::sleep, 0, 4},
    {0x11, get_number<4, 0x10>, XfdSlot::sleep},
    {0x12, set_number, XfdSlot::key_click, 0, 2},
    {0x13, get_number<2>, XfdSlot::key_click},
    {0x14, set_number, XfdSlot::ivar, 1, 4},
    {0x15, get_number<4>, XfdSlot::ivar, 1},
    {0x16, set_text, XfdSlot::svar, 1, 0, XfdCommand::Tail::text},
    {0x17, get_text, XfdSlot::svar, 1},
    {0x18, get_version},
    {0x1B, acknowledge},
    {0x8101, set_number, XfdSlot::x, 1, 2},
    {0x8102, set_number, XfdSlot::y, 1, 2},
    {0x8103, set_number, XfdSlot::width, 1, 2},
    {0x8104, set_number, XfdSlot::height, 1, 2},
    {0x8105, set_text, XfdSlot::text, 1, 0, XfdCommand::Tail::text},
    {0x8106, set_number, XfdSlot::background, 2, 4},
    {0x8107, set_number, XfdSlot::background2, 2, 4},
    {0x8108, set_number, XfdSlot::color, 1, 4},
    {0x8109, set_number, XfdSlot::value, 1, 2},
    {0x810A, set_hidden, XfdSlot::hidden, 1, 4},
    {0x810B, set_up_to<1>, XfdSlot::curve_hidden, 2, 2},
    {0x810C, set_curve, XfdSlot::curve, 2, 4, XfdCommand::Tail::counted_words},
    {0x810D, set_up_to<1>, XfdSlot::page_hidden, 0, 2},
    {0x810E, set_needle, XfdSlot::needle, 1, 4},
    {0x810F, set_up_to<1>, XfdSlot::enabled, 1, 2},
    {0x8110, set_up_to<1>, XfdSlot::pressed, 1, 2},
    {0x8111, move_cursor<1>, XfdSlot::cursor},
    {0x8112, move_cursor<-1>, XfdSlot::cursor},
    {0x8113, append_curve, XfdSlot::curve, 2, 2},
    {0x8201, get_number<2>, XfdSlot::x, 1},
    {0x8202, get_number<2>, XfdSlot::y, 1},
    {0x8203, get_number<2, 0x04>, XfdSlot::width, 1},
    {0x8204, get_number<2>, XfdSlot::height, 1},
    {0x8205, get_text, XfdSlot::text, 1},
    {0x8206, get_number<4>, XfdSlot::background, 2},
    {0x8207, get_number<4>, XfdSlot::background2, 2},
    {0x8208, get_number<4>, XfdSlot::color, 1},
    {0x8209, get_number<2>, XfdSlot::value, 1},
    {0x820A, get_curve, XfdSlot::curve, 2, 4},
    {0x820B, get_number<2>, XfdSlot::needle, 2},
    {0x820C, get_number<2>, XfdSlot::enabled, 1},
    {0x820D, get_number<2>, XfdSlot::pressed, 1},
    {0x820E, get_number<2>, XfdSlot::cursor},
}};

const XfdCommand* find_xfd_command(ByteView body) {
  if (body.empty()) return nullptr;
  const std::uint16_t opcode = body[0] >= 0x81 && body.size() > 1 ? word_at(body, 0) : body[0];
  const auto* found = std::ranges::find(xfd_commands, opcode, &XfdCommand::opcode);
  return found == xfd_commands.end() ? nullptr : found;
}

std::size_t head_size(const XfdCommand& command) {
  return (command.opcode > 0xFF ? 2U : 1U) + 2U * command.key_words;
}

bool has_right_size(const XfdCommand& command, ByteView body) {
  const std::size_t fixed = head_size(command) + command.size;
  if (body.size() < fixed) return false;
  const ByteView tail = body.subspan(fixed);
  if (command.tail == XfdCommand::Tail::text)
    return !tail.empty() && std::ranges::find(tail, 0) == tail.end() - 1;
  if (command.tail == XfdCommand::Tail::counted_words)
    return tail.size() == std::size_t{2} * word_at(body, fixed - 2);
  return tail.empty();
}

}  // namespace

std::optional<Error> xfd_shape_problem(ByteView body) {
  const XfdCommand* command = find_xfd_command(body);
  if (command == nullptr) {
    return Error{
        fmt::format("there is no command [{}]", to_hex(body.first(std::min<std::size_t>(body.size(), 2))))};
  }
  if (has_right_size(*command, body)) return std::nullopt;
  return Error{fmt::format("command {:02X} has the wrong length, or a trailer inside it", command->opcode)};
}

XfdKey xfd_key_in(ByteView body) {
  const XfdCommand& command = *find_xfd_command(body);
  const ByteView key_bytes = body.first(head_size(command)).last(std::size_t{2} * command.key_words);
  XfdKey key{command.slot};
  if (command.key_words > 0) key.id = word_at(key_bytes, 0);
  if (command.key_words > 1) key.index = word_at(key_bytes, 2);
  return key;
}

Result<XfdEffect> run_xfd_command(ByteView body, const XfdModel& model, XfdMemory& memory) {
  const XfdCommand& command = *find_xfd_command(body);
  const ByteView head = body.first(head_size(command));
  const XfdKey key = xfd_key_in(body);
  if ((key.slot == XfdSlot::ivar || key.slot == XfdSlot::svar) && key.id >= xfd_variables) {
    return Error{fmt::format("there is no variable {}", key.id)};
  }
  if (command.key_words > 0 && memory.is_full() && !memory.is_written(key)) {
    return Error{"no project has so many controls"};
  }
  return command.run({command, key, head, body.subspan(head.size()), model, memory});
}

}  // namespace panelgate::sim
