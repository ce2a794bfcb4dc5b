#include "adapters/panels/dgus/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/dgus/descriptions.hpp"
#include "adapters/panels/dgus/variables.hpp"
#include "adapters/panels/dgus/word_layouts.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus {
namespace {

constexpr std::uint32_t dgus1_curve_words = 0x400;
constexpr std::uint32_t dgus2_curve_words = 0x800;
constexpr std::int64_t dgus2_curve_memory = 0x1000;
constexpr std::int64_t mono_bitmap_code = 0x000E;
constexpr std::int64_t bitmap_code = 0x000F;

Result<Placement, Misplaced> place_curve(Generation generation, const PointConfig& point,
                                         const WidgetConfig& widget) {
  const auto channel = widget.options.integer("curve");
  if (!channel) return Misplaced{"curve", "the widget needs `curve`, its channel from 0 to 7"};
  const auto capacity = generation == Generation::dgus1 ? dgus1_curve_words : dgus2_curve_words;
  if (point.count > capacity) {
    return Misplaced{"curve",
                     fmt::format("a curve holds {} samples, and the point has {}", capacity, point.count)};
  }
  const bool whole = point.count > 0;
  if (whole && widget.every > Duration::zero()) {
    return Misplaced{"every", "an array replaces the whole curve when it changes, so it takes no `every`"};
  }
  Placement placement{.kind = whole ? Placement::Kind::state : Placement::Kind::samples,
                      .location = locate(whole ? Area::points : Area::samples, *channel),
                      .layout = number_layout(Type::u16, std::endian::big, point.count),
                      .readable = false};
  if (whole) placement.reserved.push_back({locate(Area::samples, *channel)});
  if (generation == Generation::dgus2) {
    placement.reserved.push_back(
        {locate(Area::variables, dgus2_curve_memory + *channel * capacity), capacity});
  }
  return placement;
}

/// For the properties bitmap and mono_bitmap.
Result<Placement, Misplaced> place_bitmap(Generation generation, const PointConfig& point,
                                          const WidgetConfig& widget) {
  const auto& options = widget.options;
  const auto vp = options.integer("vp");
  const auto width = options.integer("width");
  if (!vp) return Misplaced{"vp", "a bitmap needs the `vp` of a drawing control"};
  if (!width) return Misplaced{"width", "a bitmap needs its `width`, in pixels"};
  if (point.count == 0 || point.type != Type::u16) {
    return Misplaced{"property", "a bitmap shows an array of u16; give the point that type and a `count`"};
  }
  const bool mono = widget.property == "mono_bitmap";
  const auto row_words = mono ? (*width + 15) / 16 : *width;
  if (point.count % row_words != 0) {
    return Misplaced{"width", fmt::format("a row takes {} words, and the point's {} are not whole rows",
                                          row_words, point.count)};
  }
  std::vector<std::int64_t> start{
      mono ? mono_bitmap_code : bitmap_code, 1,      options.integer("x").value_or(0),
      options.integer("y").value_or(0),      *width, point.count / row_words};
  if (mono) {
    start.push_back(rgb565_of(options.integer("color").value_or(0xFFFFFF)));
    start.push_back(rgb565_of(options.integer("background").value_or(0)));
  }
  const auto words = static_cast<std::uint32_t>(start.size()) + point.count;
  if (auto why = outside_variables(generation, *vp, words)) return Misplaced{"vp", std::move(*why)};
  Bytes prefix;
  for (const auto word : start) put_integer(prefix, static_cast<std::uint64_t>(word), 2);
  // Reading it back would take as long as sending it again.
  return Placement{
      .location = locate(Area::variables, *vp),
      .units = words,
      .layout = prefixed_layout(std::move(prefix), number_layout(Type::u16, std::endian::big, point.count)),
      .readable = false};
}

using Placed = Result<Placement, Misplaced>;

Placed place_touch_switch(Generation, const PointConfig&, const WidgetConfig&) {
  return Placement{.location = touch_enable_register, .layout = flag_layout({0x00}, {0xFF})};
}

Placed place_described(Generation generation, const PointConfig& point, const WidgetConfig& widget) {
  if (point.count > 0) {
    return Misplaced{"property", fmt::format("`{}` holds one number, not an array", widget.property)};
  }
  return place_in_description(generation, widget);
}

struct WidgetForm {
  std::string_view property;  ///< Empty for all that a description keeps.
  /// The keys that mean something to it. A control's `vp`, `sp` and kind may be given with any property.
  std::string_view keys;
  Placed (*place)(Generation, const PointConfig&, const WidgetConfig&) = nullptr;
};

constexpr auto widget_forms = std::to_array<WidgetForm>({
    {"value", "vp sp control bit byte other_byte bcd row column columns cell_words typed decimals color",
     place_variable},
    {"text", "vp sp control scroll row column columns cell_words typed color", place_variable},
    {"icon", "vp sp control bit byte other_byte", place_variable},
    {"image", "vp sp control bit byte other_byte", place_variable},
    {"needle", "vp sp control byte other_byte", place_variable},
    {"curve", "curve sp control", place_curve},
    {"bitmap", "vp sp control x y width", place_bitmap},
    {"mono_bitmap", "vp sp control x y width color background", place_bitmap},
    {"touch_enabled", "", place_touch_switch},
    {"hidden", "vp sp control", place_described},
    {"description", "vp sp control word", place_described},
    {"width", "vp sp control origin", place_described},
    {"height", "vp sp control origin", place_described},
    {"", "vp sp control other_byte", place_described},
});

const WidgetForm& form_of(const WidgetConfig& widget) {
  const bool is_curve = widget.property == "value" && widget.options.integer("curve");
  const std::string_view property = is_curve ? "curve" : std::string_view(widget.property);
  const auto* form = std::ranges::find(widget_forms, property, &WidgetForm::property);
  return form != widget_forms.end() ? *form : widget_forms.back();
}

std::optional<Misplaced> misplaced_text(const PointConfig& point, const WidgetConfig& widget) {
  const bool takes_text =
      widget.property == "unit" || widget.property == "time_format" || widget.property == "separators";
  const bool is_text = point.type == Type::text || widget.type == Type::text;
  if (!takes_text && (!widget.format.empty() || (is_text && !widget.property.ends_with("color")))) {
    return Misplaced{"property",
                     fmt::format("`{}` holds a number; show text with `property: text`", widget.property)};
  }
  if (widget.encoding.empty() && !widget.length) return std::nullopt;
  const std::string key = widget.length ? "length" : "encoding";
  return Misplaced{key, fmt::format("`{}` goes with the property `text`, not `{}`", key, widget.property)};
}

}  // namespace

Placed place_widget(Generation generation, const PointConfig& point, const WidgetConfig& widget) {
  const auto& form = form_of(widget);
  const auto keys = fmt::format(" {} ", form.keys);
  for (const auto& [key, setting] : widget.options.settings) {
    if (keys.find(fmt::format(" {} ", key)) != std::string::npos) continue;
    return Misplaced{std::string(key), fmt::format("`{}` means nothing to the property `{}`", key,
                                                   form.property.empty() ? widget.property : form.property)};
  }
  if (widget.property != "text") {
    if (auto misfit = misplaced_text(point, widget)) return std::move(*misfit);
  }
  return form.place(generation, point, widget);
}

Result<ButtonPlacement, Misplaced> place_button(Generation generation, const ButtonConfig& button) {
  const auto& options = button.options;
  const auto vp = options.integer("vp");
  if (!vp) return Misplaced{"vp", "the button needs `vp`"};
  if (auto why = outside_variables(generation, *vp, 1)) return Misplaced{"vp", std::move(*why)};
  ButtonPlacement placement{ButtonPlacement::Kind::latched, locate(Area::variables, *vp),
                            number_layout(Type::u16, std::endian::big)};
  const auto code = options.integer("code");
  const auto bit = options.integer("bit");
  const auto byte = options.word("byte");
  if (options.flag("counter").value_or(false)) {
    if (code || bit || byte) return Misplaced{"counter", "a counter has a whole word, and no code"};
    placement.kind = ButtonPlacement::Kind::counter;
  } else if (bit) {
    if (byte) return Misplaced{"byte", "`bit` and `byte` are different parts of the word; give one"};
    if (code.value_or(1) != 1) return Misplaced{"code", "a bit can only be 1"};
    placement.mask = static_cast<std::uint16_t>(1 << *bit);
    placement.code = Number(placement.mask);
  } else if (byte) {
    if (!code || *code > 0xFF) return Misplaced{"byte", "a button in a byte needs a `code` from 0 to 255"};
    placement.code = Number(*byte == "high" ? *code << 8 : *code);
    placement.mask = *byte == "high" ? 0xFF00 : 0x00FF;
  } else if (code) {
    placement.code = Number(*code);
  }
  return placement;
}

Vocabulary shared_vocabulary(Generation generation) {
  using Kind = ProtocolKey::Kind;
  const ProtocolKey bit{.name = "bit", .help = "One bit of the variable; 0 is the lowest", .max = 15};
  const ProtocolKey byte{
      .name = "byte", .help = "One byte of the variable", .kind = Kind::word, .words = {"high", "low"}};
  Vocabulary vocabulary{
      .panel_keys = {{"crc", "Whether frames carry a CRC", Kind::flag}},
      .widget_keys =
          {{"vp", "The address of the control's variable"},
           {"sp", "The address of the control's description"},
           {.name = "control",
            .help = "The kind of control, which says where its description keeps a property",
            .kind = Kind::word,
            .words = control_names(generation)},
           {.name = "curve", .help = "The channel of a curve", .max = last_curve},
           bit,
           byte,
           {.name = "other_byte", .help = "What to write beside a value that has half a word", .max = 0xFF},
           {"bcd", "Decimal digits, two to a byte, as a HEX control shows them", Kind::flag},
           {"scroll", "Scrolling text, which starts three words after its VP", Kind::flag},
           {.name = "word", .help = "For `description`: which word, counted from the SP", .max = 12},
           {"origin", "For `width` and `height`: the box's left or top edge"},
           {.name = "x", .help = "A bitmap's left edge", .max = 0xFDFF},
           {"y", "A bitmap's top edge"},
           {.name = "width", .help = "A bitmap's width, in pixels", .min = 1},
           {.name = "color",
            .help = "0xRRGGBB of a mono bitmap's set bits, or of a typed cell",
            .max = 0xFFFFFF},
           {.name = "background", .help = "0xRRGGBB of a mono bitmap's clear bits", .max = 0xFFFFFF}},
      .button_keys = {{"vp", "The variable in which a press leaves a code"},
                      {"code", "That code; without it, any but 0. A key with code 0 must upload"},
                      bit,
                      byte,
                      {"counter", "The control adds 1 to the variable at each press", Kind::flag}},
      .properties = {{"value", "A number or an array at `vp`, for any control that shows one"},
                     {"text", "Text at `vp`"},
                     {"icon", "The one word that picks an icon or runs an animation"},
                     {"image", "The same as icon"},
                     {"needle", "The one word that turns a dial"},
                     {"curve", "Channel `curve`: a number appends a sample, and an array replaces them all"},
                     {"bitmap", "An array of RGB565 pixels, on the drawing control at `vp`"},
                     {"mono_bitmap", "An array of words with 16 pixels each, likewise"},
                     {"page", "The page on show; takes no address"},
                     {"backlight", "The backlight, in per cent; takes no address"},
                     {"beep", "Sounds the buzzer; takes no address"}}};
  if (generation == Generation::dgus1) {
    vocabulary.properties.push_back({"touch_enabled", "Whether the panel takes touches; takes no address"});
    vocabulary.widget_keys.insert(
        vocabulary.widget_keys.end(),
        {{.name = "row", .help = "A cell's row in the table at `vp`, from 0", .max = 254},
         {.name = "column", .help = "Its column, from 0", .max = 254},
         {.name = "columns", .help = "How many columns the table has", .min = 1, .max = 255},
         {.name = "cell_words", .help = "How many words each cell takes", .min = 1, .max = 0x7F},
         {"typed", "Each cell of the table starts with its own format and colour", Kind::flag},
         {.name = "decimals", .help = "Digits after the point in a typed cell", .max = 15}});
  }
  for (const auto& property : description_properties(generation)) vocabulary.properties.push_back(property);
  return vocabulary;
}

}  // namespace panelgate::panels::dgus
