#include "adapters/dgus_project/touch_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

namespace panelgate::dgus_project {
namespace {

constexpr std::size_t touch_type_at = 0x0F;
constexpr std::size_t touch_vp_at = 0x11;
constexpr std::size_t touch_format_at = 0x13;

void set_bit(Control& control, unsigned bit) {
  control.part = Part::bits;
  control.bits = static_cast<std::uint16_t>(1U << (bit & 0x0F));
}

/// Keys, menus and step buttons can also work on one bit, as 0x10 to 0x1F.
void set_part_or_bit(Control& control, unsigned code) {
  if ((code & 0xF0) == 0x10) return set_bit(control, code);
  set_part(control, code);
}

void read_keypad(const Record& record, Control& control) {
  constexpr std::array types{Type::i16, Type::i32, Type::u16, Type::u16, Type::i64, Type::f32};
  const unsigned code = record.byte(touch_format_at);
  if (code >= types.size()) return control.rule_out(fmt::format("its number type 0x{:02X} is unknown", code));
  control.type = types[code];
  if (code == 2 || code == 3) set_part(control, code - 1);
  control.decimals = record.byte(0x15);
  const auto low = static_cast<std::int32_t>(record.long_word(0x32));
  const auto high = static_cast<std::int32_t>(record.long_word(0x36));
  if (record.byte(0x31) == 0xFF && low <= high && !is_float(control.type)) control.limits = {low, high};
}

void read_menu(const Record& record, Control& control) {
  control.kind = Control::Kind::key;
  set_part_or_bit(control, record.byte(touch_format_at));
}

void read_step_button(const Record& record, Control& control) {
  set_part_or_bit(control, record.byte(touch_format_at));
  if (control.part == Part::whole) {
    control.limits = record.limits(0x18, 0x1A);
  } else if (control.part != Part::bits) {
    control.limits = {std::min(record.byte(0x19), record.byte(0x1B)),
                      std::max(record.byte(0x19), record.byte(0x1B))};
  }
}

void read_slider(const Record& record, Control& control) {
  set_part(control, record.byte(touch_format_at) >> 4U);
  control.limits = record.limits(0x1C, 0x1E);
}

void read_key(const Record& record, Control& control) {
  control.kind = Control::Kind::key;
  control.codes = {record.word(0x14)};
  set_part_or_bit(control, record.byte(touch_format_at));
}

void read_keyboard(const Record& record, Control& control) {
  control.kind = Control::Kind::text;
  control.length = static_cast<std::uint16_t>(2 * record.byte(touch_format_at));
  if (record.byte(0x3F) != 0) control.encoding = "gbk";
  if (control.length == 0) control.rule_out("its length is 0");
}

void read_key_state(const Record& record, Control& control) {
  // Of its three copies (on press, while held, on release), the first in use names the VP.
  constexpr std::array<std::size_t, 3> copies{0x11, 0x19, 0x21};
  const auto* used = std::ranges::find_if(copies, [&](std::size_t at) { return record.byte(at) != 0; });
  control.vp = used == copies.end() ? std::nullopt : std::optional(record.word(*used + 3));
  control.rule_out("it copies or sends a block of memory, which the project's files do not describe");
}

void read_dial(const Record& record, Control& control) {
  set_part(control, record.byte(touch_format_at));
  control.limits = record.limits(0x1E, 0x23);
}

void read_swipe(const Record& /*record*/, Control& control) {
  // It reports the gesture at its VP, and adjusts the word after it.
  control.vp = static_cast<std::uint16_t>(*control.vp + 1);
}

void read_bit_button(const Record& record, Control& control) {
  set_bit(control, record.byte(touch_format_at));
}

struct TouchType {
  std::uint8_t code;
  std::string_view name;
  std::size_t size;  ///< At least.
  void (*read)(const Record&, Control&);
  std::string_view unusable = {};  ///< The reason, where there is no `read`.
  bool has_vp = true;
};

constexpr std::array<TouchType, 14> touch_types{{
    {0x00, "keypad", 48, read_keypad},
    {0x01, "pop-up menu", 32, read_menu},
    {0x02, "step button", 32, read_step_button},
    {0x03, "slider", 32, read_slider},
    {0x04, "clock setting", 32, nullptr, "it sets the panel's own clock", false},
    {0x05, "key", 32, read_key},
    {0x06, "keyboard", 32, read_keyboard},
    {0x07, "hardware setting", 32, nullptr, "it works on the panel's own settings", false},
    {0x08, "key state", 32, read_key_state},
    {0x09, "dial", 48, read_dial},
    {0x0A, "swipe adjustment", 32, read_swipe},
    {0x0B, "page swipe", 32, nullptr, "it only changes the page", false},
    {0x0C, "icon swipe", 32, nullptr, "the panel keeps a panning icon's position there"},
    {0x0D, "bit button", 32, read_bit_button},
}};

/// One that only changes the page, or is a key of a keypad or menu.
bool is_plain_area(const Record& record) {
  return record.byte(0x0E) != 0xFE && record.byte(0x0E) != 0xFD;
}

bool is_menu(const Record& record) {
  return !is_plain_area(record) && record.byte(touch_type_at) == 0x01;
}

/// Never fails: a type that no point can follow gives an unusable control, with the reason.
Control read_touch_record(const Record& record, Generation generation) {
  Control control{.name = "touch area", .touch = true};
  if (is_plain_area(record)) {
    control.rule_out("it only changes the page, or is a key of a keypad or menu");
    return control;
  }
  const std::uint8_t code = record.byte(touch_type_at);
  const auto* type = std::ranges::find(touch_types, code, &TouchType::code);
  const bool known = type != touch_types.end();
  control.name = known ? std::string(type->name) : fmt::format("touch type 0x{:02X}", code);
  if (record.size() > touch_vp_at && (!known || type->has_vp)) control.vp = record.word(touch_vp_at);

  if (!known) {
    control.rule_out("this type of control is unknown");
  } else if (record.size() < type->size) {
    control.rule_out(fmt::format("its record has only {} bytes", record.size()));
  } else if (type->read == nullptr) {
    control.rule_out(std::string(type->unusable));
  } else {
    type->read(record, control);
  }
  if (generation == Generation::dgus && is_float(control.type))
    control.rule_out("only DGUS II takes floating-point numbers");
  return control;
}

constexpr std::size_t block_size = 16;
constexpr std::uint8_t continuation = 0xFE;
constexpr std::uint16_t menu_cancel_code = 0xFF;
/// Far more than a screen has room for; it bounds the search for each menu's keys.
constexpr std::size_t most_keys_on_a_page = 1024;

/// The upper bits choose a sound.
std::uint16_t page_of(std::uint16_t word, Generation generation) {
  return word & (generation == Generation::dgus2 ? 0x03FF : 0x0FFF);
}

/// A menu's keys are the plain touch areas that lie in the piece of another page that it shows.
std::vector<std::uint16_t> menu_codes(const Record& menu, const std::vector<Record>& areas) {
  std::vector<std::uint16_t> codes;
  for (const Record& area : areas) {
    const bool shown = area.word(0x02) <= menu.word(0x1A) && area.word(0x06) >= menu.word(0x16) &&
                       area.word(0x04) <= menu.word(0x1C) && area.word(0x08) >= menu.word(0x18);
    const std::uint16_t code = area.word(0x0E);
    if (shown && code != menu_cancel_code) codes.push_back(code);
  }
  std::ranges::sort(codes);
  codes.erase(std::unique(codes.begin(), codes.end()), codes.end());
  return codes;
}

std::vector<Control> controls_of(const std::vector<Record>& records, Generation generation) {
  std::map<std::uint16_t, std::vector<Record>> plain_areas;
  for (const Record& record : records) {
    auto& areas = plain_areas[page_of(record.word(0), generation)];
    if (is_plain_area(record) && areas.size() < most_keys_on_a_page) areas.push_back(record);
  }
  std::vector<Control> controls;
  for (const Record& record : records) {
    Control& control = controls.emplace_back(read_touch_record(record, generation));
    control.page = page_of(record.word(0), generation);
    if (!is_menu(record) || control.kind != Control::Kind::key) continue;
    control.codes = menu_codes(record, plain_areas[record.word(0x14)]);
    // With no keys to name, whatever it enters is a value.
    if (control.codes.empty()) control.kind = Control::Kind::number;
  }
  return controls;
}

}  // namespace

Result<TouchFile> read_touch_file(const File& file, Generation generation) {
  const ByteView bytes = file.bytes;
  std::vector<Record> records;
  std::size_t at = 0;
  while (Record(bytes).word(at) != 0xFFFF) {
    if (at == bytes.size())
      return file.refuse(at, "the file is truncated, or not a DGUS touch file: it does not end with FF FF");
    std::size_t end = at + block_size;
    while (end < bytes.size() && bytes[end] == continuation) end += block_size;
    if (end > bytes.size()) {
      return file.refuse(at,
                         fmt::format("the file is truncated, or not a DGUS touch file: it ends at 0x{:X}, "
                                     "inside this record",
                                     bytes.size()));
    }
    records.emplace_back(bytes.subspan(at, end - at));
    at = end;
  }
  const ByteView rest = bytes.subspan(at + 2);
  return TouchFile{controls_of(records, generation), is_filler(rest) ? 0 : rest.size()};
}

}  // namespace panelgate::dgus_project
