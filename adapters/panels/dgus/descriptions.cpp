#include "adapters/panels/dgus/descriptions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "adapters/panels/dgus/word_layouts.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus {
namespace {

constexpr std::uint16_t hiding_pointer = 0xFF00;
constexpr std::size_t longest_unit = 11;
constexpr std::size_t longest_time_format = 15;
constexpr std::size_t most_separators = 15;

struct Control {
  std::string_view name;
  /// Each property with its word, counted from the SP; H or L where it has only that byte.
  std::string_view fields;
  /// What its first word holds where it shows no variable.
  std::optional<std::uint16_t> fixed_pointer;
  std::optional<Generation> only;
};

/// Without a `control`: what numbers and text have in common.
constexpr Control usual_control{"", "x=1 y=2 color=3"};

constexpr auto controls = std::to_array<Control>({
    {"icon", "x=1 y=2 min=3 max=4 first_icon=5 last_icon=6 library=7H opaque=7L"},
    {"animation",
     "x=1 y=2 stop_value=4 start_value=5 stop_icon=6 first_icon=7 last_icon=8 library=9H opaque=9L"},
    {"slider", "min=1 max=2 start=3 end=4 first_icon=5 across=6 shift=7H vertical=7L library=8H opaque=8L"},
    {"word_art", "x=1 y=2 first_icon=3 library=4H opaque=4L digits=5H decimals=5L align=6L"},
    {"slideshow", "first_page=1 last_page=2 period=3H", 0},
    {"dial", "first_icon=1 pivot_x=2 pivot_y=3 x=4 y=5 min=6 max=7 start=8 end=9 library=10L opaque=11H"},
    {"bit_icons",
     "mask=2 icon_mode=3H arrangement=3L "
     "opaque=4H library=4L off_icon=5 last_off_icon=6 first_icon=7 last_icon=8 x=9 y=10 spacing=11"},
    {"number", "x=1 y=2 color=3 font=4H font_width=4L align=5H digits=5L decimals=6H unit=7"},
    {"text",
     "x=1 y=2 color=3 left=4 top=5 right=6 bottom=7 width=6 height=7 text_length=8 font=9H wide_font=9L "
     "font_width=10H font_height=10L spacing=11L line_spacing=12H"},
    {"clock", "x=1 y=2 color=3 font=4H font_width=4L time_format=5", 0},
    {"analog_clock",
     "x=1 y=2 hour_icon=3 hour_pivot_x=4 hour_pivot_y=5 minute_icon=6 minute_pivot_x=7 minute_pivot_y=8 "
     "second_icon=9 second_pivot_x=10 second_pivot_y=11 library=12H",
     1},
    {"hex", "x=1 y=2 color=3 text_length=4H font=4L font_width=5H separators=5L"},
    {"curve",
     "left=1 top=2 right=3 bottom=4 width=3 height=4 center_y=5 center_value=6 color=7 gain=8 channel=9H "
     "spacing=9L",
     0},
    {"drawing", "left=1 top=2 right=3 bottom=4 width=3 height=4 dashes=5"},
    {"table",
     "columns=1H rows=1L first_column=2H first_row=2L left=4 top=5 right=6 bottom=7 width=6 height=7 "
     "line_color=8 color=9 font=10H wide_font=10L font_width=11H font_height=11L "
     "column_header_hidden=12H row_header_hidden=12L",
     std::nullopt, Generation::dgus1},
    {"scrolling_text", "color=3 left=4 top=5 right=6 bottom=7 width=6 height=7", std::nullopt,
     Generation::dgus2},
    {"qr_code", "x=1 y=2", std::nullopt, Generation::dgus2},
});

constexpr auto described_properties = std::to_array<Property>({
    {"hidden", "Hides the control; needs its `sp` and `vp`"},
    {"description", "Word number `word` of its description, whatever that holds"},
    {"x", "Its position, in pixels"},
    {"y", "Its position, in pixels"},
    {"color", "The colour of its text or curve"},
    {"left", "An edge of its box"},
    {"top", "An edge of its box"},
    {"right", "An edge of its box"},
    {"bottom", "An edge of its box"},
    {"width", "The width of its box, whose left edge is `origin`"},
    {"height", "The height of its box, whose top edge is `origin`"},
    {"min", "The value at the start of its range"},
    {"max", "The value at the end of its range"},
    {"start", "Where `min` puts a slider, in pixels, or a dial, in half degrees"},
    {"end", "Where `max` puts it"},
    {"across", "A slider's position across its track"},
    {"shift", "How far a slider's icon lies before its position"},
    {"vertical", "Whether a slider runs from top to bottom"},
    {"pivot_x", "The point in a dial's icon about which it turns"},
    {"pivot_y", "The point in a dial's icon about which it turns"},
    {"first_icon", "Its icon, or the first of its icons"},
    {"last_icon", "The last of its icons"},
    {"off_icon", "The icon of a clear bit, or the first of them"},
    {"last_off_icon", "The last icon of a clear bit"},
    {"stop_icon", "The icon of an animation at rest"},
    {"stop_value", "The value that stops an animation"},
    {"start_value", "The value that runs it"},
    {"library", "The number of its icon file"},
    {"opaque", "Whether its icons' background is drawn"},
    {"mask", "The bits that have an icon"},
    {"icon_mode", "What clear and set bits show, by the panel's code from 0 to 7"},
    {"arrangement", "Bit icons run 0 across or 1 down; 2 and 3 also leave gaps for bits outside `mask`"},
    {"hour_icon", "The icon of a clock's hand; 65535 for none"},
    {"minute_icon", "The icon of a clock's hand; 65535 for none"},
    {"second_icon", "The icon of a clock's hand; 65535 for none"},
    {"hour_pivot_x", "The point in that icon about which the hand turns"},
    {"hour_pivot_y", "The point in that icon about which the hand turns"},
    {"minute_pivot_x", "The point in that icon about which the hand turns"},
    {"minute_pivot_y", "The point in that icon about which the hand turns"},
    {"second_pivot_x", "The point in that icon about which the hand turns"},
    {"second_pivot_y", "The point in that icon about which the hand turns"},
    {"separators", "The character after each byte of a HEX control, such as --; up to 15"},
    {"dashes", "A drawing's lines: four bytes of pixels on, off, on and off, such as 0x10041004; 0 is solid"},
    {"first_page", "A slideshow's first picture"},
    {"last_page", "A slideshow's last picture"},
    {"period", "The time that each picture stays, in steps of 8 ms"},
    {"digits", "Digits before the point"},
    {"decimals", "Digits after the point"},
    {"unit", "The text after a number, up to 11 bytes"},
    {"time_format", "How a clock is written, such as Y-M-D H:Q:S, up to 15 bytes"},
    {"align", "Its alignment, by the panel's own code"},
    {"font", "The number of its ASCII font"},
    {"wide_font", "The number of its other font"},
    {"font_width", "A character's width, in pixels"},
    {"font_height", "A character's height, in pixels"},
    {"text_length", "How many bytes it shows"},
    {"spacing", "Pixels between its characters, icons or samples"},
    {"line_spacing", "Pixels between its lines"},
    {"center_y", "Where a curve's centre line is"},
    {"center_value", "The value on that line"},
    {"gain", "A curve's pixels for 256 units of value"},
    {"channel", "The channel that a curve shows"},
    {"columns", "A table's size"},
    {"rows", "A table's size"},
    {"first_column", "The column that a table is scrolled to"},
    {"first_row", "The row that a table is scrolled to"},
    {"line_color", "The colour of a table's lines"},
    {"column_header_hidden", "1 lets the header scroll away with `first_column`"},
    {"row_header_hidden", "1 lets the header scroll away with `first_row`"},
});

struct DescriptionPlace {
  std::int64_t word = 0;
  char half = 0;  ///< 'H', 'L' or none.
};

bool exists_on(const Control& control, Generation generation) {
  return !control.only || *control.only == generation;
}

std::optional<DescriptionPlace> place_of(const Control& control, std::string_view property) {
  const auto fields = fmt::format(" {} ", control.fields);
  const auto at = fields.find(fmt::format(" {}=", property));
  if (at == std::string::npos) return std::nullopt;
  DescriptionPlace place;
  const auto* end = std::from_chars(&fields[at + property.size() + 2], &fields.back(), place.word).ptr;
  if (*end != ' ') place.half = *end;
  return place;
}

Misplaced lacking(Generation generation, const Control& control, std::string_view property) {
  std::string names;
  const auto name = [&](std::string_view next) {
    names += fmt::format("{}{}", names.empty() ? "" : ", ", next);
  };
  if (control.name.empty()) {
    for (const auto& other : controls) {
      if (exists_on(other, generation) && place_of(other, property)) name(other.name);
    }
    return {"property", fmt::format("where `{}` lies depends on the kind of control; add `control`: {}",
                                    property, names)};
  }
  name("hidden");
  for (const auto& other : described_properties) {
    if (place_of(control, other.name)) name(other.name);
  }
  return {"property", fmt::format("the control `{}` has no `{}`; it has {}", control.name, property, names)};
}

Result<Layout, Misplaced> hiding_layout(Generation generation, const Control& control,
                                        const Options& options) {
  const auto vp = options.integer("vp");
  if (control.fixed_pointer && vp) {
    return Misplaced{"vp", fmt::format("the control `{}` shows no variable", control.name)};
  }
  if (!control.fixed_pointer && !vp) {
    return Misplaced{"property", "`hidden` needs the control's `vp`, which is what shows it again"};
  }
  if (vp && *vp >= hiding_pointer) return Misplaced{"vp", "a control at 0xFF00 or above is always hidden"};
  if (vp && *vp > last_vp(generation)) return Misplaced{"vp", *outside_variables(generation, *vp, 1)};
  Bytes shown;
  Bytes hidden;
  put_integer(shown, static_cast<std::uint64_t>(vp.value_or(control.fixed_pointer.value_or(0))), 2);
  put_integer(hidden, hiding_pointer, 2);
  return flag_layout(std::move(shown), std::move(hidden));
}

Result<Layout, Misplaced> field_layout(const WidgetConfig& widget, DescriptionPlace place) {
  const auto other_byte = widget.options.integer("other_byte");
  if (place.half != 0) {
    if (other_byte && widget.property == "separators")
      return prefixed_layout({static_cast<std::uint8_t>(*other_byte)}, padded_text_layout(most_separators));
    if (other_byte) return bits_layout({place.half == 'H' ? 8U : 0U, 8}, 0, *other_byte * 0x0101);
    return Misplaced{"property",
                     fmt::format("`{}` is the {} byte of word {} of the description, and words are written "
                                 "whole; give the rest as `other_byte`",
                                 widget.property, place.half == 'H' ? "high" : "low", place.word)};
  }
  if (other_byte) {
    return Misplaced{"other_byte", fmt::format("`{}` has a whole word to itself", widget.property)};
  }
  if (widget.property == "dashes") return dashes_layout();
  if (widget.property == "unit") return counted_text_layout(longest_unit);
  if (widget.property == "time_format") return ended_text_layout(longest_time_format);
  if (widget.property.ends_with("color")) return rgb565_layout();
  if (widget.property == "width" || widget.property == "height") {
    if (const auto origin = widget.options.integer("origin")) return extent_layout(*origin);
    return Misplaced{"property",
                     fmt::format("the panel keeps a box's far edge, so `{}` needs the near one as `origin`",
                                 widget.property)};
  }
  const bool may_be_negative =
      widget.type != Type::u16 && (widget.property == "min" || widget.property == "max");
  const bool is_signed = may_be_negative || widget.type == Type::i16;
  return is_signed ? ranged_layout(2, INT16_MIN, INT16_MAX) : ranged_layout(2, 0, UINT16_MAX);
}

}  // namespace

std::vector<std::string_view> control_names(Generation generation) {
  std::vector<std::string_view> names;
  for (const auto& control : controls) {
    if (exists_on(control, generation)) names.push_back(control.name);
  }
  return names;
}

std::vector<Property> description_properties(Generation generation) {
  std::vector<Property> properties;
  for (const auto& property : described_properties) {
    const bool of_any = property.name == "hidden" || property.name == "description";
    const auto has_it = [&](const Control& c) {
      return exists_on(c, generation) && place_of(c, property.name);
    };
    if (of_any || std::ranges::any_of(controls, has_it)) properties.push_back(property);
  }
  return properties;
}

Result<Placement, Misplaced> place_in_description(Generation generation, const WidgetConfig& widget) {
  const auto sp = widget.options.integer("sp");
  if (!sp) {
    return Misplaced{"property", fmt::format("`{}` needs `sp`, the description pointer that the project "
                                             "gives the control",
                                             widget.property)};
  }
  const auto* named =
      std::ranges::find(controls, widget.options.word("control").value_or(""), &Control::name);
  const auto& control = named != controls.end() ? *named : usual_control;

  std::optional<DescriptionPlace> place = DescriptionPlace{};
  if (widget.property == "description") {
    const auto word = widget.options.integer("word");
    if (!word) return Misplaced{"property", "`description` needs `word`, counted from the SP"};
    place->word = *word;
  } else if (widget.property != "hidden") {
    place = place_of(control, widget.property);
    if (!place) return lacking(generation, control, widget.property);
  }

  auto layout = widget.property == "hidden" ? hiding_layout(generation, control, widget.options)
                                            : field_layout(widget, *place);
  if (!layout) return layout.error();
  const auto words = static_cast<std::uint32_t>(layout->encode(Number()).bytes.size() / 2);
  if (auto why = outside_variables(generation, *sp, place->word + words))
    return Misplaced{"sp", std::move(*why)};
  return Placement{
      .location = locate(Area::variables, *sp + place->word), .units = words, .layout = std::move(*layout)};
}

}  // namespace panelgate::panels::dgus
