// The commands that put a shape on a drawing control.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/dgus/common_commands.hpp"
#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/dgus/word_layouts.hpp"
#include "adapters/panels/fields.hpp"
#include "adapters/panels/frame_pattern.hpp"
#include "adapters/panels/shared_commands.hpp"
#include "adapters/panels/wire.hpp"
#include "mapping/encoding.hpp"

namespace panelgate::panels::dgus {
namespace {

/// A high byte of FE or FF in a shape's first coordinate tells the panel to skip it or to stop.
constexpr std::int64_t last_coordinate = 0xFDFF;
constexpr std::size_t most_numbers = 4096;
constexpr std::size_t most_characters = 128;
/// In the order of the panel's codes.
constexpr std::array<std::string_view, 6> font_encodings{"latin1", "gb2312",    "gbk",
                                                         "big5",   "shift-jis", "utf-16be"};

/// What a drawing control's variable holds: a shape's code, a count, and that many records.
struct Shape {
  std::string_view name;
  std::string_view summary;
  std::uint8_t code = 0;
  /// A frame pattern. `list:u16*` stands for the next `group` numbers of the list, one record for each.
  std::string_view record;
  std::string_view list;
  std::string_view list_help;
  std::size_t group = 0;
};

constexpr std::string_view corners = "left, top, right and bottom of each";
constexpr auto shapes = std::to_array<Shape>({
    {"draw_dots", "Draws dots", 0x01, "points:u16* color:u16", "points", "x and y of each", 2},
    {"draw_rectangles", "Draws outlines of rectangles", 0x03, "boxes:u16* color:u16", "boxes", corners, 4},
    {"fill_rectangles", "Draws filled rectangles", 0x04, "boxes:u16* color:u16", "boxes", corners, 4},
    {"draw_circles", "Draws circles", 0x05, "circles:u16* color:u16", "circles", "x, y and radius of each",
     3},
    {"copy_areas", "Copies areas of a stored page to the screen", 0x06, "page:u16 areas:u16*", "areas",
     "left, top, right and bottom of each, then the x and y that it goes to", 6},
    {"draw_icons", "Draws icons", 0x07, "icons:u16*", "icons", "x, y and number of each", 3},
    {"flood_fill", "Fills closed areas", 0x08, "points:u16* color:u16", "points", "x and y in each", 2},
    {"draw_bars", "Draws vertical lines, as of a spectrum", 0x09, "color:u16 bars:u16*", "bars",
     "x, top and bottom of each", 3},
    {"draw_segments", "Draws separate lines", 0x0A, "color:u16 segments:u16*", "segments",
     "x and y of each one's two ends", 4},
    {"draw_arcs", "Draws arcs", 0x0B, "color:u16 arcs:u16*", "arcs",
     "x, y, radius, first and last angle of each, in half degrees", 5},
    {"invert_rectangles", "XORs rectangles with a colour", 0x0D, "boxes:u16* color:u16", "boxes", corners, 4},
    {"zoom_areas", "Pastes areas of the screen, magnified", 0x10, "areas:u16*", "areas",
     "the x and y that each goes to, then its left, top, right and bottom", 6},
});

Fields with_panel_colors(Fields fields) {
  for (auto& [name, field] : fields) {
    if (name == "color" || name == "background") field = Number(rgb565_of(integer_of(fields, name)));
  }
  return fields;
}

Reply bad_drawing(std::string why) {
  return refusal(Reply::Outcome::bad_field, std::move(why));
}

Step::Next put_drawing(const Call& call, std::int64_t code, std::size_t count, ByteView records) {
  Bytes bytes;
  put_integer(bytes, static_cast<std::uint64_t>(code), 2);
  put_integer(bytes, count, 2);
  append(bytes, records);
  if (auto refused = refuse_outside(call, std::ssize(bytes) / 2)) return std::move(*refused);
  auto frames = write_variables(call.dialect, integer_of(call.fields, "vp"), bytes);
  // The code goes last, so that the panel never draws the new shape from the old one's records.
  std::ranges::rotate(frames, frames.begin() + 1);
  return send_in_turn(frames);
}

Step::Next draw_shapes(const Call& call) {
  const auto& shape = *std::ranges::find(shapes, call.command.name, &Shape::name);
  const auto numbers = integers_of(call.fields, shape.list);
  if (numbers.size() % shape.group != 0) {
    return bad_drawing(
        fmt::format("\"{}\" takes {} numbers at a time: {}", shape.list, shape.group, shape.list_help));
  }
  auto fields = with_panel_colors(call.fields);
  auto& list = std::ranges::find(fields, shape.list, &Fields::value_type::first)->second;
  Bytes records;
  for (std::span rest(numbers); !rest.empty(); rest = rest.subspan(shape.group)) {
    const auto group = rest.first(shape.group);
    if (shape.name == "draw_circles" && group.back() < 0) return bad_drawing("a radius cannot be negative");
    list = Numbers(group.begin(), group.end());
    append(records, fill_pattern(shape.record, fields));
  }
  return put_drawing(call, integer_of(fields, "library") << 8 | shape.code, numbers.size() / shape.group,
                     records);
}

Step::Next draw_line(const Call& call) {
  const auto numbers = integers_of(call.fields, "points").size();
  if (numbers < 4 || numbers % 2 != 0)
    return bad_drawing("\"points\" takes the x and y of two points or more");
  return put_drawing(call, 0x02, numbers / 2 - 1,
                     fill_pattern("color:u16 points:u16*", with_panel_colors(call.fields)));
}

Step::Next draw_text(const Call& call) {
  const auto encoding = text_of(call.fields, "encoding");
  const auto text = text_of(call.fields, "text");
  auto fields = with_panel_colors(call.fields);
  fields.emplace_back("mode", Number(std::ranges::find(font_encodings, encoding) - font_encodings.begin()));
  const auto width = integer_of(fields, "width");
  const bool has_narrow_ascii = encoding != font_encodings.front() && encoding != font_encodings.back();
  auto& x = std::get<Number>(std::ranges::find(fields, "x", &Fields::value_type::first)->second);
  Bytes records;
  std::size_t count = 0;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end, ++count) {
    if (x > last_coordinate) return bad_drawing("the text would run off the screen");
    for (end = start + 1; end < text.size() && (text[end] & 0xC0) == 0x80;) ++end;
    auto character = encode_text(text.substr(start, end - start), encoding, 2).bytes;
    if (character.empty()) character = encode_text("?", encoding, 2).bytes;
    const auto advance = has_narrow_ascii && character.size() == 1 ? width / 2 : width;
    character.resize(2);
    append(records, fill_pattern("color:u16 x:u16 y:u16 font:u8 mode:u8 width:u8 height:u8", fields));
    append(records, character);
    x = integer_of(fields, "x") + advance;
  }
  return put_drawing(call, 0x0C, count, records);
}

Step::Next draw_bitmap(const Call& call) {
  const bool mono = call.command.name == "draw_mono_bitmap";
  const auto width = integer_of(call.fields, "width");
  const auto row_words = mono ? (width + 15) / 16 : width;
  const auto words = std::ssize(integers_of(call.fields, "pixels"));
  if (words % row_words != 0) {
    return bad_drawing(fmt::format("a row takes {} words, and {} are not whole rows", row_words, words));
  }
  auto fields = with_panel_colors(call.fields);
  fields.emplace_back("height", Number(words / row_words));
  return put_drawing(
      call, mono ? 0x0E : 0x0F, 1,
      fill_pattern(mono ? "x:u16 y:u16 width:u16 height:u16 color:u16 background:u16 pixels:u16*"
                        : "x:u16 y:u16 width:u16 height:u16 pixels:u16*",
                   fields));
}

Step::Next clear_drawing(const Call& call) {
  return put_drawing(call, 0, 0, {});
}

}  // namespace

void add_drawing_commands(CommandTable& table, Generation generation) {
  auto vp = vp_field(generation);
  vp.help = "the drawing control's";
  const auto color = color_field("color", "its colour");
  const auto x = integer_field("x", "its left edge", 0, last_coordinate);
  const auto y = integer_field("y", "its top edge", 0, last_coordinate);
  const auto numbers = [](std::string_view name, std::string_view help) {
    return integers_field(name, help, most_numbers, 0, last_coordinate);
  };
  table.add({"clear_drawing", "Takes the drawing away", {vp}}, clear_drawing);
  table.add({"draw_line", "Draws a line through points", {vp, numbers("points", "x and y of each"), color}},
            draw_line);
  for (const auto& shape : shapes) {
    CommandSpec spec{shape.name, shape.summary, {vp, numbers(shape.list, shape.list_help)}};
    if (shape.name == "draw_circles") spec.fields.back().min = INT16_MIN;
    if (shape.record.find("color:") != std::string_view::npos) spec.fields.push_back(color);
    if (shape.name == "copy_areas")
      spec.fields.push_back(integer_field("page", "the source", 0, last_coordinate));
    if (shape.name == "draw_icons") spec.fields.push_back(integer_field("library", "the icon file", 0, 0xFF));
    table.add(std::move(spec), draw_shapes);
  }
  table.add(
      {"draw_text",
       "Draws a line of characters",
       {vp, x, y, text_field("text", "UTF-8", most_characters), color,
        with_fallback(integer_field("font", "the font file", 0, 0xFF), Number(0)),
        integer_field("width", "of a character", 4, 0xFF), integer_field("height", "of a character", 4, 0xFF),
        with_fallback(word_field("encoding", "the font's", {font_encodings.begin(), font_encodings.end()}),
                      std::string(font_encodings.front()))}},
      draw_text);
  const auto width = integer_field("width", "in pixels", 1);
  table.add({"draw_bitmap",
             "Draws a picture",
             {vp, x, y, width, integers_field("pixels", "RGB565, row by row", most_numbers)}},
            draw_bitmap);
  table.add({"draw_mono_bitmap",
             "Draws a picture in two colours",
             {vp, x, y, width, integers_field("pixels", "16 to a word; each row starts a word", most_numbers),
              color, color_field("background", "of clear bits; the same colour leaves them out")}},
            draw_bitmap);
}

}  // namespace panelgate::panels::dgus
