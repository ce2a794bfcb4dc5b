#include "adapters/panels/freeport/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapters/panels/freeport/frames.hpp"
#include "adapters/panels/layouts.hpp"

namespace panelgate::panels::freeport {
namespace {

constexpr std::uint16_t usual_number_field = 32;

Result<Location, Misplaced> location_in(const Options& options, std::string_view what) {
  const auto word = options.integer("lw");
  const auto bit = options.integer("lb");
  if (word && bit) return Misplaced{"lb", "`lw` and `lb` are different places; give one"};
  if (word) return locate(Memory::lw, *word);
  if (bit) return locate(Memory::lb, *bit);
  return Misplaced{"lw", fmt::format("the {} needs `lw` or `lb`", what)};
}

/// One byte to a bit.
Layout bits_layout(std::uint32_t count) {
  if (count == 0) return flag_layout({0}, {1});
  const auto encode = [count](const Value& value) {
    Encoded encoded{Bytes(count)};
    if (const auto* numbers = std::get_if<Numbers>(&value)) {
      for (std::size_t i = 0; i < count && i < numbers->size(); ++i)
        encoded.bytes[i] = (*numbers)[i] == Number() ? 0 : 1;
    }
    return encoded;
  };
  const auto decode = [count](ByteView bytes) -> std::optional<Value> {
    if (bytes.size() < count) return std::nullopt;
    return Numbers(bytes.begin(), bytes.begin() + count);
  };
  return {encode, decode};
}

Result<Placement, Misplaced> place_text(Location location, const PointConfig& point,
                                        const WidgetConfig& widget) {
  if (location.space != locate(Memory::lw).space) return Misplaced{"lb", "a bit cannot hold text; use `lw`"};
  const auto length = widget.length.value_or(point.type == Type::text ? point.length : usual_number_field);
  const auto encoding = widget.encoding.empty() ? std::string(usual_encoding) : widget.encoding;
  return Placement{.location = location,
                   .units = (length + 1U) / 2,
                   .layout = text_layout(encoding, length, TextEnd::nul_padded)};
}

Result<Placement, Misplaced> place_number(Location location, const PointConfig& point,
                                          const WidgetConfig& widget) {
  if (point.type == Type::text || widget.type == Type::text || !widget.format.empty()) {
    return Misplaced{"property",
                     fmt::format("`{}` holds a number; show text with `property: text`", widget.property)};
  }
  if (!widget.encoding.empty() || widget.length) {
    return Misplaced{widget.length ? "length" : "encoding",
                     fmt::format("`{}` holds a number, not text", widget.property)};
  }
  const auto elements = std::max(point.count, 1U);
  if (location.space == locate(Memory::lb).space) {
    return Placement{.location = location, .units = elements, .layout = bits_layout(point.count)};
  }
  // A picture's number is one word whatever the point's type, and a bool's steps may give any.
  const auto type = widget.property != "value" || widget.type == Type::boolean ? Type::u16 : widget.type;
  return Placement{.location = location,
                   .units = elements * static_cast<std::uint32_t>(size_of(type) / 2),
                   .layout = number_layout(type, std::endian::little, point.count)};
}

}  // namespace

Vocabulary vocabulary() {
  return {.protocol = "freeport",
          .widget_keys = {{"lw", "The first LW word"}, {"lb", "The first LB bit"}},
          .button_keys = {{"lw", "The LW word in which a press leaves a code"},
                          {"lb", "The LB bit that a press sets"},
                          {"code", "The code in `lw`; without it, any but 0. A key with code 0 must upload"}},
          .properties = {{"value", "A number or an array in LW words, or flags in LB bits"},
                         {"text", "Text in LW words"},
                         {"image", "The picture that a multi-state image shows; one word"},
                         {"icon", "The same as image"},
                         {"page", "The screen on show, from 0 to 255; takes no address"}},
          .usual_baud = 9600,
          .usual_poll = std::chrono::milliseconds(500)};
}

Result<Placement, Misplaced> place_widget(const PointConfig& point, const WidgetConfig& widget) {
  const auto location = location_in(widget.options, "widget");
  if (!location) return location.error();
  auto placement = widget.property == "text" ? place_text(*location, point, widget)
                                             : place_number(*location, point, widget);
  if (!placement) return placement;
  if (location->index + placement->units > address_count) {
    return Misplaced{
        widget.options.integer("lw") ? "lw" : "lb",
        fmt::format("the widget takes {} addresses, and would run past the last, 65535", placement->units)};
  }
  placement->blank_at_boot = true;
  return placement;
}

Result<ButtonPlacement, Misplaced> place_button(const ButtonConfig& button) {
  const auto location = location_in(button.options, "button");
  if (!location) return location.error();
  const bool is_bit = location->space == locate(Memory::lb).space;
  ButtonPlacement placement{ButtonPlacement::Kind::latched, *location,
                            is_bit ? bits_layout(0) : number_layout(Type::u16, std::endian::little)};
  if (const auto code = button.options.integer("code")) {
    if (is_bit && *code != 1) return Misplaced{"code", "a bit can only be 1; put other codes in an `lw`"};
    placement.code = Number(*code);
  }
  return placement;
}

}  // namespace panelgate::panels::freeport
