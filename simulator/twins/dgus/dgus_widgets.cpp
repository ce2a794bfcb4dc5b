#include "simulator/twins/dgus/dgus_widgets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "mapping/encoding.hpp"
#include "simulator/twins/entries.hpp"
#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

struct DrawingKind {
  std::string_view name;
  std::uint32_t words = 0;      ///< In each record.
  std::uint32_t criterion = 0;  ///< The word whose high byte can skip the record or end the drawing.
};

/// By the low byte of the drawing's first word.
constexpr auto drawing_kinds = std::to_array<DrawingKind>({
    {"nothing"},
    {"dot", 3},
    {"line", 2},
    {"rectangle", 5},
    {"filled rectangle", 5},
    {"circle", 4},
    {"copy", 7},
    {"icon", 3},
    {"fill", 3},
    {"bar", 4, 1},
    {"segment", 5, 1},
    {"arc", 6, 1},
    {"character", 6, 1},
    {"xor", 5},
    {"mono bitmap", 6},
    {"bitmap", 4},
    {"zoom", 6},
});
constexpr std::uint32_t most_records_told = 16;
constexpr std::uint32_t most_bitmap_words = 0xF000;

Numbers bitmap_words(std::uint32_t record, const DrawingKind& kind, const WordMemory& memory) {
  const std::uint32_t width = memory.word(record + 2);
  const std::uint32_t row = kind.name == "bitmap" ? width : (width + 15) / 16;
  Numbers words(std::min(row * memory.word(record + 3), most_bitmap_words));
  for (std::uint32_t index = 0; index < words.size(); ++index) {
    words[index] = memory.word(record + kind.words + index);
  }
  return words;
}

/// A bitmap as its words. Any other drawing is told in text, each record in brackets:
/// "circle (50 60 10 63488)".
Shown read_dgus_drawing(std::uint32_t vp, const WordMemory& memory) {
  const std::uint8_t code = low_byte(memory.word(vp));
  const DrawingKind& kind = drawing_kinds.at(code < drawing_kinds.size() ? code : 0);
  std::uint32_t records = kind.words == 0 ? 0 : memory.word(vp + 1);
  std::uint32_t record = vp + 2;
  if (kind.name.ends_with("bitmap") && records > 0) {
    return {bitmap_words(record, kind, memory), memory.is_written(vp)};
  }
  std::string text(kind.name);
  if (kind.name == "icon") text += fmt::format(" of library {}", high_byte(memory.word(vp)));
  if (kind.name == "line") {
    // Its colour comes once, and its count is of the stretches between its points.
    text += fmt::format(" in {}", memory.word(record++));
    ++records;
  }
  for (records = std::min(records, most_records_told); records > 0; --records, record += kind.words) {
    const std::uint8_t criterion = high_byte(memory.word(record + kind.criterion));
    if (criterion == 0xFF) break;
    if (criterion == 0xFE) continue;
    for (std::uint32_t index = 0; index < kind.words; ++index) {
      text += fmt::format("{}{}", index == 0 ? " (" : " ", memory.word(record + index));
    }
    text += ')';
  }
  return {std::move(text), memory.is_written(vp)};
}

constexpr std::size_t longest_description = 26;

/// Each control's record after its VP, in the order of the manual's chapter 8. A name takes two bytes, or one
/// if a dot follows it; `-` is a field that no property names.
constexpr auto control_records = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"", "x y color"},
    {"icon", "x y min max first_icon last_icon library. opaque."},
    {"animation", "x y - stop_value start_value stop_icon first_icon last_icon library. opaque."},
    {"slider", "min max start end first_icon across shift. vertical. library. opaque."},
    {"word_art", "x y first_icon library. opaque. digits. decimals. -. align."},
    {"slideshow", "first_page last_page period."},
    {"dial", "first_icon pivot_x pivot_y x y min max start end -. library. opaque."},
    {"bit_icons",
     "- mask icon_mode. arrangement. opaque. library. "
     "off_icon last_off_icon first_icon last_icon x y spacing"},
    {"number", "x y color font. font_width. align. digits. decimals. -. unit"},
    {"text",
     "x y color left top right bottom text_length font. wide_font. font_width. font_height. -. spacing. "
     "line_spacing."},
    {"clock", "x y color font. font_width. time_format"},
    {"analog_clock",
     "x y hour_icon hour_pivot_x hour_pivot_y minute_icon minute_pivot_x minute_pivot_y second_icon "
     "second_pivot_x second_pivot_y library."},
    {"hex", "x y color text_length. font. font_width. separators."},
    {"curve", "left top right bottom center_y center_value color gain channel. spacing."},
    {"drawing", "left top right bottom dashes."},
    {"table",
     "columns. rows. first_column. first_row. - left top right bottom line_color color font. wide_font. "
     "font_width. font_height. column_header_hidden. row_header_hidden."},
    {"scrolling_text", "- - color left top right bottom"},
    {"qr_code", "x y"},
});

struct RecordField {
  std::size_t offset;  ///< In bytes from the SP.
  std::size_t size;
};

std::optional<RecordField> find_record_field(const WidgetConfig& widget) {
  if (widget.property == "hidden") return RecordField{0, 1};
  if (const auto word = key_of(widget.options, "word")) return RecordField{std::size_t{2} * *word, 2};
  std::string wanted = widget.property;
  if (wanted == "width") wanted = "right";
  if (wanted == "height") wanted = "bottom";
  for (const auto& [control, record] : control_records) {
    if (control != widget.options.word("control").value_or("")) continue;
    std::istringstream names{std::string(record)};
    std::size_t offset = 2;
    for (std::string name; names >> name;) {
      const std::size_t size = name.ends_with('.') ? 1 : 2;
      if (name == wanted || name == wanted + '.') return RecordField{offset, size};
      offset += size;
    }
  }
  return std::nullopt;
}

/// Widened by repeating the top bits, so that white stays white.
std::uint64_t from_rgb565(std::uint64_t color) {
  const std::uint64_t red = color >> 11;
  const std::uint64_t green = color >> 5 & 0x3F;
  const std::uint64_t blue = color & 0x1F;
  return (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | (blue << 3 | blue >> 2);
}

/// `bytes` run from the field to the end of the description.
Value meaning_of_field(const WidgetConfig& widget, ByteView bytes, std::size_t size) {
  const std::string_view property = widget.property;
  if (property == "unit") return decode_text(bytes.subspan(1, std::min<std::size_t>(bytes[0], 11)), "latin1");
  if (property == "time_format" || property == "separators") return decode_text(bytes, "latin1");
  if (property == "dashes") return Number(bytes[0] == 0x5A ? big_endian(bytes.subspan(1, 4)) : 0);
  const std::uint64_t number = big_endian(bytes.first(size));
  if (property == "hidden") return Number(number == 0xFF ? 1 : 0);
  if (property.ends_with("color")) return Number(from_rgb565(number));
  if (const auto origin = key_of(widget.options, "origin")) {
    return Number(static_cast<std::int64_t>(number) - *origin + 1);
  }
  const bool is_limit = property == "min" || property == "max";
  const bool is_signed = size == 2 && (widget.type == Type::i16 || (is_limit && widget.type != Type::u16));
  return from_bits(number, is_signed ? Type::i16 : Type::u16);
}

std::optional<Shown> read_dgus_description(const WidgetConfig& widget, const WordMemory& memory) {
  const auto sp = key_of(widget.options, "sp");
  const auto field = find_record_field(widget);
  if (!sp || !field || field->offset >= longest_description) return std::nullopt;
  const Bytes description = memory.read(*sp, longest_description);
  return Shown{meaning_of_field(widget, ByteView(description).subspan(field->offset), field->size),
               memory.is_written(*sp + static_cast<std::uint32_t>(field->offset / 2))};
}

constexpr std::uint32_t scrolling_text_offset = 3;
constexpr std::uint32_t typed_cell_offset = 2;
constexpr std::size_t dgus_formatted_length = 32;
constexpr std::string_view dgus_encoding = "gbk";

bool is_variable(const WidgetConfig& widget) {
  const bool at_a_vp = widget.options.integer("vp").has_value();
  return at_a_vp && (widget.property == "value" || widget.property == "text" || widget.property == "icon" ||
                     widget.property == "image" || widget.property == "needle");
}

bool is_typed_cell(const WidgetConfig& widget) {
  return widget.options.flag("typed").value_or(false);
}

std::uint16_t first_word(const WidgetConfig& widget) {
  const auto key = [&](std::string_view name) -> std::uint32_t {
    return key_of(widget.options, name).value_or(0);
  };
  const bool scrolls =
      widget.options.flag("scroll").value_or(false) || widget.options.word("control") == "scrolling_text";
  const std::uint32_t cell = (key("row") * key("columns") + key("column")) * key("cell_words");
  return static_cast<std::uint16_t>(key("vp") + cell + (is_typed_cell(widget) ? typed_cell_offset : 0) +
                                    (scrolls ? scrolling_text_offset : 0));
}

std::size_t dgus_field_length(const PointConfig& point, const WidgetConfig& widget) {
  if (widget.length) return *widget.length;
  if (const auto words = key_of(widget.options, "cell_words")) {
    return std::size_t{2} * (*words - (is_typed_cell(widget) ? typed_cell_offset : 0));
  }
  return point.type == Type::text ? point.length : dgus_formatted_length;
}

NumberField dgus_number_field(const PointConfig& point, const WidgetConfig& widget) {
  const bool one_word = widget.property != "value" && size_of(widget.type) > 2;
  return {one_word ? Type::i16 : widget.type, point.count, false, widget.options.flag("bcd").value_or(false)};
}

/// The bits that one of a widget's elements has of a word, which counts from the widget's first.
struct WordPart {
  std::uint32_t word;
  unsigned shift;
  unsigned highest;
};

std::optional<WordPart> word_part(const Options& options, std::uint32_t element = 0) {
  if (const auto bit = key_of(options, "bit"))
    return WordPart{(*bit + element) / 16, (*bit + element) % 16, 1};
  const auto byte = options.word("byte");
  if (!byte) return std::nullopt;
  const std::uint32_t place = element + (*byte == "low" ? 1 : 0);
  return WordPart{place / 2, place % 2 == 0 ? 8U : 0U, 0xFF};
}

Value read_parts(const PointConfig& point, const WidgetConfig& widget, const WordMemory& memory) {
  Numbers numbers;
  for (std::uint32_t element = 0; element < std::max(point.count, 1U); ++element) {
    const WordPart part = *word_part(widget.options, element);
    numbers.emplace_back(unsigned{memory.word(first_word(widget) + part.word)} >> part.shift & part.highest);
  }
  if (point.count == 0) return numbers.front();
  return numbers;
}

Result<DgusEntry> enter_parts(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                              const WordMemory& memory) {
  const auto entered = NumberField{Type::u16, point.count}.write(value);
  if (!entered) return entered.error();
  DgusEntry entry{first_word(widget), {}};
  for (std::uint32_t element = 0; element < std::max(point.count, 1U); ++element) {
    const WordPart part = *word_part(widget.options, element);
    const unsigned number = word_at(*entered, std::size_t{2} * element);
    if (number > part.highest) return Error{fmt::format("this widget holds 0 to {}", part.highest)};
    const std::size_t offset = std::size_t{2} * part.word;
    if (entry.bytes.size() == offset) append_number(entry.bytes, memory.word(entry.vp + part.word), 2);
    const unsigned word = (word_at(entry.bytes, offset) & ~(part.highest << part.shift)) | number
                                                                                               << part.shift;
    entry.bytes.resize(offset);
    append_number(entry.bytes, word, 2);
  }
  return entry;
}

/// A typed cell is shown as its own first byte says, whatever the map meant.
std::optional<Type> type_of_cell(std::uint16_t format) {
  constexpr std::array<std::pair<std::uint8_t, Type>, 6> types{
      {{0, Type::i16}, {1, Type::i32}, {4, Type::i64}, {5, Type::u16}, {6, Type::u32}, {0xFF, Type::text}}};
  const auto* found = std::ranges::find(types, high_byte(format), &std::pair<std::uint8_t, Type>::first);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

std::string read_text(ByteView field, std::string_view encoding) {
  std::size_t end = 0;
  const std::size_t step = code_unit_size(encoding);
  while (end + step <= field.size() &&
         (field[end] != 0xFF || (end + 1 < field.size() && field[end + 1] != 0xFF))) {
    end += step;
  }
  return decode_text(field.first(end), encoding);
}

}  // namespace

std::optional<Shown> read_dgus_widget(const PointConfig& point, const WidgetConfig& widget,
                                      const WordMemory& memory) {
  const std::uint16_t vp = first_word(widget);
  if (widget.property.ends_with("bitmap")) return read_dgus_drawing(vp, memory);
  if (!is_variable(widget)) return read_dgus_description(widget, memory);
  if (word_part(widget.options)) return Shown{read_parts(point, widget, memory), memory.is_written(vp)};

  NumberField field = dgus_number_field(point, widget);
  if (widget.property == "text") field.type = Type::text;
  if (is_typed_cell(widget) && memory.is_written(vp)) {
    const auto type = type_of_cell(memory.word(vp - typed_cell_offset));
    if (!type) return std::nullopt;
    field.type = *type;
  }
  if (field.type == Type::text) {
    const Bytes text = memory.read(vp, dgus_field_length(point, widget));
    return Shown{read_text(text, encoding_of(widget, dgus_encoding)), memory.is_written(vp)};
  }
  return Shown{field.read(memory.read(vp, field.size())), memory.is_written(vp, field.size() / 2)};
}

Result<DgusEntry> dgus_entry(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                             const WordMemory& memory) {
  if (!is_variable(widget)) return not_enterable(widget);
  if (word_part(widget.options)) return enter_parts(point, widget, value, memory);
  const bool text = widget.property == "text";
  const std::size_t length = dgus_field_length(point, widget);
  auto bytes = text ? entered_text(value, encoding_of(widget, dgus_encoding), length)
                    : dgus_number_field(point, widget).write(value);
  if (!bytes) return bytes.error();
  // The keyboard ends its text with FF FF, and leaves any older tail behind that.
  if (text) bytes->resize(std::min((bytes->size() + 3) / 2 * 2, (length + 1) / 2 * 2), 0xFF);
  return DgusEntry{first_word(widget), std::move(*bytes)};
}

std::uint16_t dgus_word_after_press(const ButtonConfig& button, std::uint16_t before) {
  if (button.options.flag("counter").value_or(false)) return static_cast<std::uint16_t>(before + 1);
  const unsigned code = key_of(button.options, "code").value_or(1);
  const WordPart part = word_part(button.options).value_or(WordPart{0, 0, 0xFFFF});
  return static_cast<std::uint16_t>((before & ~(part.highest << part.shift)) | code << part.shift);
}

}  // namespace panelgate::sim
