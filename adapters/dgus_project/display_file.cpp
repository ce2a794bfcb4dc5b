#include "adapters/dgus_project/display_file.hpp"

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

/// Never fails: a type that no point can drive gives an unusable control, with the reason.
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

constexpr std::size_t slot_size = 32;
constexpr std::size_t smallest_page = 64 * slot_size;
constexpr std::size_t layout_at = 7;
constexpr std::size_t last_page_at = 8;
constexpr std::uint8_t indexed_layout = 0x10;
constexpr std::size_t index_start = 0x10;
constexpr std::size_t index_end = 0x4000;

class DisplayReader {
 public:
  DisplayReader(const File& file, Generation generation) : file_(file), generation_(generation) {}

  /// Every page has the same number of slots, used or not.
  Result<std::vector<Control>> read_slots(std::size_t start, std::size_t slots_per_page) {
    for (std::size_t at = start; at + slot_size <= size(); at += slot_size) {
      if (auto error = read_slot(at, at / slot_size / slots_per_page)) return *error;
    }
    const ByteView beyond_pages = ByteView(file_.bytes).last(size() % smallest_page);
    const bool end_mark = beyond_pages.size() >= 2 && beyond_pages.back() == 0xFF &&
                          is_filler(beyond_pages.last(std::min(beyond_pages.size(), slot_size)));
    if (size() == 0) return file_.refuse(0, "the file is empty");
    if (!beyond_pages.empty() && !end_mark) {
      return file_.refuse(size(), fmt::format("the file is truncated: it ends inside page {}",
                                              size() / slot_size / slots_per_page));
    }
    return std::move(controls_);
  }

  Result<std::vector<Control>> read_indexed() {
    if (size() < index_end)
      return file_.refuse(size(), "the file is truncated: it ends inside its index of pages");
    const Record whole(file_.bytes);
    std::size_t room = (size() - index_end) / slot_size;
    std::size_t next = index_end;
    // Not every generator fills in the highest page number, and the panel goes by the index.
    for (std::size_t entry = index_start; entry < index_end; entry += 4) {
      const std::size_t page = (entry - index_start) / 4;
      const std::size_t count = whole.byte(entry);
      const std::size_t written = whole.long_word(entry) & 0xFFFFFF;
      // The editor keeps only 16 bits of an offset. Pages follow one another, which restores the rest.
      const std::size_t start = written == (next & 0xFFFF) ? next : written;
      if (count == 0 || whole.long_word(entry) == 0xFFFFFFFF) continue;
      if (start < index_end) return file_.refuse(entry, fmt::format("page {} starts inside the index", page));
      if (start + count * slot_size > size()) {
        return file_.refuse(size(), fmt::format("the file is truncated: the records of page {} end at 0x{:X}",
                                                page, start + count * slot_size));
      }
      if (count > room) return file_.refuse(entry, "the index lists more records than the file holds");
      room -= count;
      next = start + count * slot_size;
      for (std::size_t slot = 0; slot < count; ++slot) {
        if (auto error = read_slot(start + slot * slot_size, page)) return *error;
      }
    }
    return std::move(controls_);
  }

 private:
  std::size_t size() const { return file_.bytes.size(); }

  std::optional<Error> read_slot(std::size_t at, std::size_t page) {
    const ByteView slot = ByteView(file_.bytes).subspan(at, slot_size);
    if (is_filler(slot)) return std::nullopt;
    if (slot[0] != 0x5A && slot[0] != 0x5F) {
      return file_.refuse(
          at,
          fmt::format("not a DGUS display file, or an encrypted one: a record starts with 5A or 5F, not {}",
                      to_hex(slot.first(8))));
    }
    controls_.push_back(read_display_record(Record(slot), generation_));
    controls_.back().page = static_cast<std::uint16_t>(page);
    return std::nullopt;
  }

  const File& file_;
  Generation generation_;
  std::vector<Control> controls_;
};

}  // namespace

bool has_dgus2_header(const File& file) {
  const Record header(file.bytes);
  return header.byte(0) == 0x14 && header.has_text(1, "DGUS_2");
}

Result<std::vector<Control>> read_display_file(const File& file, Generation generation,
                                               unsigned slots_per_page) {
  DisplayReader reader(file, generation);
  if (!has_dgus2_header(file)) return reader.read_slots(0, slots_per_page);
  if (file.bytes.size() < slot_size)
    return file.refuse(file.bytes.size(), "the file is truncated: it ends inside its header");
  const std::uint8_t layout = file.bytes[layout_at];
  if (layout == indexed_layout) return reader.read_indexed();
  if (layout == 0 || layout > 4)
    return file.refuse(layout_at, fmt::format("the DGUS II layout 0x{:02X} is unknown", layout));
  const std::size_t last_page = Record(file.bytes).word(last_page_at);
  if (file.bytes.size() <= last_page * layout * smallest_page)
    return file.refuse(file.bytes.size(),
                       fmt::format("the file is truncated: it ends before page {}", last_page));
  return reader.read_slots(slot_size, std::size_t{64} * layout);
}

}  // namespace panelgate::dgus_project
