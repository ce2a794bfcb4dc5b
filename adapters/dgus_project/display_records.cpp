#include "adapters/dgus_project/display_records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "mapping/encoding.hpp"
#include "mapping/text.hpp"

namespace panelgate::dgus_project {
namespace {

struct NumberFormat {
  Type type;
  Part part = Part::whole;
};

/// By the code in a record. The last two are DGUS II's.
constexpr std::array<NumberFormat, 9> number_formats{{
    {Type::i16},
    {Type::i32},
    {Type::u16, Part::high_byte},
    {Type::u16, Part::low_byte},
    {Type::i64},
    {Type::u16},
    {Type::u32},
    {Type::f32},
    {Type::f64},
}};

constexpr std::array<std::string_view, 6> text_encodings{eight_bit, "gb2312",    "gbk",
                                                         "big5",    "shift-jis", "utf-16be"};

void set_number_format(Control& control, unsigned code, unsigned decimals) {
  if (code >= number_formats.size())
    return control.rule_out(fmt::format("its number type 0x{:02X} is unknown", code));
  control.type = number_formats[code].type;
  control.part = number_formats[code].part;
  control.states_sign = true;
  control.decimals = static_cast<std::uint8_t>(decimals);
}

void set_text_format(Control& control, unsigned encoding_code) {
  control.kind = Control::Kind::text;
  const unsigned code = encoding_code & 0x0F;
  if (code >= text_encodings.size())
    return control.rule_out(fmt::format("its text encoding {} is unknown", code));
  control.encoding = text_encodings[code];
}

void set_text_length(Control& control, std::uint16_t length) {
  control.length = length;
  if (length == 0) control.rule_out("its length is 0");
}

/// The editor stores a unit in its computer's code page: GBK in China, and mostly Latin-1 elsewhere.
std::string units_of(const Record& record) {
  Bytes bytes;
  const std::size_t end = 0x15 + std::min<std::size_t>(record.byte(0x14), 11);
  for (std::size_t at = 0x15; at < end && record.byte(at) >= ' '; ++at) bytes.push_back(record.byte(at));
  std::string text = decode_text(bytes, "gb2312");
  if (text.find('?') != std::string::npos) text = decode_text(bytes, "cp1252");
  std::erase(text, '\x7F');
  return std::string(trim(text));
}

void read_word(const Record& /*record*/, Control& /*control*/) {}

void read_icon(const Record& record, Control& control) {
  control.limits = record.limits(0x0C, 0x0E);
}

void read_slider_display(const Record& record, Control& control) {
  control.limits = record.limits(0x08, 0x0A);
  set_part(control, record.byte(0x18));
}

void read_word_art(const Record& record, Control& control) {
  set_number_format(control, record.byte(0x12), record.byte(0x11));
}

void read_needle(const Record& record, Control& control) {
  control.limits = record.limits(0x12, 0x14);
  set_part(control, record.byte(0x1A));
}

void read_bit_icon(const Record& record, Control& control) {
  control.part = Part::bits;
  control.bits = record.word(0x0A);
  if (control.bits == 0) control.rule_out("it shows none of its word's bits");
}

void read_data_variable(const Record& record, Control& control) {
  set_number_format(control, record.byte(0x13), record.byte(0x12));
  control.units = units_of(record);
}

void read_text_display(const Record& record, Control& control) {
  set_text_format(control, record.byte(0x1C));
  set_text_length(control, record.word(0x16));
}

void read_hex_display(const Record& record, Control& control) {
  const unsigned bytes = record.byte(0x0E) & 0x0FU;
  if (bytes == 0) return control.rule_out("its length is 0");
  if (bytes == 1) control.part = Part::high_byte;
  control.count = static_cast<std::uint16_t>((bytes + 1) / 2);
}

void read_scrolling_text(const Record& record, Control& control) {
  set_text_format(control, record.byte(0x1A));
  control.scrolls = true;
}

void read_data_window(const Record& record, Control& control) {
  set_number_format(control, 0, record.byte(0x0D));
  control.limits = record.limits(0x08, 0x0A);
}

void read_unicode_text(const Record& record, Control& control) {
  set_text_format(control, 5);
  set_text_length(control, record.word(0x18));
}

void read_roller(const Record& record, Control& control) {
  const unsigned format = record.byte(0x08) >> 4U;
  control.limits = record.limits(0x0C, 0x0E);
  if (format == 0) control.decimals = static_cast<std::uint8_t>(record.byte(0x09) & 0x0F);
}

void read_curve(const Record& record, Control& control) {
  control.kind = Control::Kind::curve;
  control.channel = record.byte(0x18);
  if (control.channel > 7) control.rule_out(fmt::format("there is no channel {}", control.channel));
}

void read_progress_bar(const Record& record, Control& control) {
  // The editor's "industrial application" control has this type too, with a description of one word.
  if (record.word(0x04) == 1) return control.rule_out("it runs a program of the panel's own");
  control.limits = record.limits(0x18, 0x16);
  set_part(control, record.byte(0x1C));
}

void read_qr_code(const Record& /*record*/, Control& control) {
  control.kind = Control::Kind::text;
}

struct DisplayType {
  std::uint8_t code;
  std::string_view name;
  void (*read)(const Record&, Control&);
  std::string_view unusable = {};  ///< The reason, where there is no `read`.
  bool has_vp = true;
};

constexpr std::array<DisplayType, 27> display_types{{
    {0x00, "variable icon", read_icon},
    {0x01, "animated icon", read_word},
    {0x02, "slider display", read_slider_display},
    {0x03, "word art", read_word_art},
    {0x04, "image animation", nullptr, "it runs by itself", false},
    {0x05, "rotating icon", read_needle},
    {0x06, "bit icon", read_bit_icon},
    {0x07, "panning icon", nullptr, "the panel keeps its position there"},
    {0x08, "icon overlay", nullptr, "it holds a picture, not a value"},
    {0x09, "icon batch", nullptr, "it holds a list of icons, not a value"},
    {0x10, "data variable", read_data_variable},
    {0x11, "text", read_text_display},
    {0x12, "clock", nullptr, "it shows the panel's own clock", false},
    {0x13, "hex display", read_hex_display},
    {0x14, "scrolling text", read_scrolling_text},
    {0x15, "data window", read_data_window},
    {0x16, "Unicode text", read_unicode_text},
    {0x17, "roller", read_roller},
    {0x18, "icon text", nullptr, "its characters are those of the project's own icon font"},
    {0x20, "curve", read_curve, {}, false},
    {0x21, "drawing area", nullptr, "it holds drawing commands, not a value"},
    {0x22, "table", nullptr, "it holds rows of cells, not one value"},
    {0x23, "progress bar", read_progress_bar},
    {0x24, "scrolling area", nullptr, "the panel keeps its position there"},
    {0x25, "QR code", read_qr_code},
    {0x26, "area brightness", read_word},
    {0x31, "video", nullptr, "it holds a player's state, not a value"},
}};

}  // namespace

Control read_display_record(const Record& record, Generation generation) {
  Control control;
  if (record.word(0x02) != 0xFFFF) control.sp = record.word(0x02);
  const auto* type = std::ranges::find(display_types, record.byte(1), &DisplayType::code);
  const bool known = type != display_types.end();
  control.name = known ? std::string(type->name) : fmt::format("display type 0x{:02X}", record.byte(1));
  if (!known || type->has_vp) control.vp = record.word(0x06);

  if (!known) {
    control.rule_out("this type of control is unknown");
  } else if (type->read == nullptr) {
    control.rule_out(std::string(type->unusable));
  } else if (control.vp >= 0xFF00) {
    control.rule_out("a VP from 0xFF00 on switches a control off");
  } else {
    type->read(record, control);
  }
  if (generation == Generation::dgus && is_float(control.type))
    control.rule_out("only DGUS II shows floating-point numbers");
  return control;
}

}  // namespace panelgate::dgus_project
