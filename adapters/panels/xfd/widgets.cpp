#include "adapters/panels/xfd/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "adapters/panels/layouts.hpp"
#include "adapters/panels/xfd/framing.hpp"
#include "adapters/panels/xfd/slots.hpp"
#include "adapters/panels/xfd/vocabulary.hpp"
#include "mapping/encoding.hpp"

namespace panelgate::panels::xfd {
namespace {

/// What a key other than `id` leads to. Each has one property.
constexpr auto variable_forms = std::to_array<PropertyForm>({
    {{"ivar"}, Slot::ivar, Holds::long_word, ReadBack::shows_reboot},
    {{"svar"}, Slot::svar, Holds::text, ReadBack::shows_reboot},
    {{"report"}, Slot::report_data, Holds::long_word},
    {{"report_str"}, Slot::report_str, Holds::text},
});

constexpr std::array<std::string_view, 5> place_keys{"id", "ivar", "svar", "report", "report_str"};

/// The one key that says where the widget or button is; empty where there is none.
Result<std::string_view, Misplaced> place_key(const Options& options) {
  std::string_view found;
  for (const auto key : place_keys) {
    if (!options.integer(key) && options.flag(key) != true) continue;
    if (!found.empty()) {
      return Misplaced{std::string(key),
                       fmt::format("`{}` and `{}` are different places; give one", found, key)};
    }
    found = key;
  }
  if (options.integer("header") && found != "report")
    return Misplaced{"header", "`header` goes with `report`"};
  return found;
}

Result<Location, Misplaced> report_location(const Settings& settings, const Options& options) {
  const auto header =
      byte_option(options, "header").value_or(settings.report_header.value_or(usual_report_header));
  const bool is_panels_own = header == command_header || header == touch_header;
  if (!settings.takes_report_header(header) || (is_panels_own && !settings.report_header)) {
    return Misplaced{"header",
                     fmt::format("the panel's `report_header` must be 0x{:02X} to receive this", header)};
  }
  return locate_report(header, static_cast<std::uint8_t>(key_value(options, "report")));
}

Result<const PropertyForm*, Misplaced> form_for(std::string_view key, const std::string& property) {
  const auto name_of_form = [](const PropertyForm& form) { return form.property.name; };
  if (const auto* form = std::ranges::find(variable_forms, key, name_of_form); form != variable_forms.end()) {
    // As a value it would show the raw number, yet an entry would be taken as scaled.
    if (property == "value" && form->slot == Slot::svar)
      return Misplaced{"svar", "an `svar` holds text; show a number with a `format` or `property: text`"};
    if (property == "value" || (property == "text" && form->holds == Holds::text)) return form;
    return Misplaced{std::string(key), fmt::format("`{}` has no {}; give a widget's `id`{}", key, property,
                                                   property == "text" ? ", or an `svar`" : "")};
  }
  const auto* form = find_property(property);
  if (form == nullptr) return Misplaced{"property", "this panel has no property " + property};
  if (form->slot == Slot::page_hidden && !key.empty()) return Misplaced{"id", "page_hidden takes no `id`"};
  if (form->slot != Slot::page_hidden && key.empty()) {
    return Misplaced{"id", "the widget needs one of `id`, `ivar`, `svar`, `report` and `report_str`"};
  }
  return form;
}

std::optional<Misplaced> content_problem(const PropertyForm& form, const PointConfig& point,
                                         const WidgetConfig& widget) {
  const auto name = form.property.name;
  if (widget.options.integer("index") && !form.takes_index) {
    return Misplaced{"index", "`index` goes with the properties needle, curve, curve_hidden and background"};
  }
  if (form.holds == Holds::text) {
    if (widget.encoding.empty() || code_unit_size(widget.encoding) == 1) return std::nullopt;
    return Misplaced{"encoding", "this panel's text ends at a zero byte, so it cannot be UTF-16; use utf-8"};
  }
  if (!widget.encoding.empty() || widget.length) {
    return Misplaced{widget.length ? "length" : "encoding",
                     fmt::format("`{}` holds a number, not text", name)};
  }
  // Text such as "#ff0000" is a colour.
  if ((point.type == Type::text || !widget.format.empty()) && form.holds != Holds::color) {
    return Misplaced{"property", fmt::format("`{}` holds a number; show text with `property: text`", name)};
  }
  if (point.count > 0 && form.slot != Slot::curve) {
    return Misplaced{"property", "this panel shows an array only with `property: curve`"};
  }
  if (point.count > 0 && widget.every > Duration::zero())
    return Misplaced{"every", "an array is the whole curve, so it takes no samples"};
  if (point.count > most_curve_points) {
    return Misplaced{"property", fmt::format("a curve holds at most {} points", most_curve_points)};
  }
  return std::nullopt;
}

std::optional<Misplaced> direction_problem(const Settings& settings, const Placement& placement,
                                           const WidgetConfig& widget) {
  const bool is_report = placement.kind == Placement::Kind::report;
  if ((widget.input || is_report) && settings.is_broadcast()) {
    return Misplaced{"input",
                     "address 0 is a broadcast, which no panel answers; put inputs on its own address"};
  }
  if (is_report && !widget.input)
    return Misplaced{"input", "only the panel sends a report; add `input: true`"};
  if (widget.input && !is_report && !placement.readable) {
    return Misplaced{"input", fmt::format("{} cannot be read back", describe_slot(placement.location))};
  }
  if (placement.location == locate(Slot::report_str) && !settings.report_str) {
    return Misplaced{"report_str", "the panel needs `report_str: true` as well"};
  }
  return std::nullopt;
}

Layout layout_for(const Settings& settings, Holds holds, const WidgetConfig& widget, std::uint32_t count) {
  const bool is_wide_unsigned = widget.type == Type::u32 || widget.type == Type::u64;
  const bool is_unsigned = is_wide_unsigned || widget.type == Type::u16 || widget.type == Type::boolean;
  switch (holds) {
    case Holds::word:
      return number_layout(is_unsigned ? Type::u16 : Type::i16, std::endian::big, count);
    case Holds::long_word:
      return number_layout(is_wide_unsigned ? Type::u32 : Type::i32, std::endian::big);
    case Holds::coordinate:
      return number_layout(Type::i16, std::endian::big);
    case Holds::extent:
      return number_layout(Type::u16, std::endian::big);
    case Holds::flag:
      return flag_layout({0, 0}, {0, 1});
    case Holds::color:
      return rgb32_layout();
    case Holds::text:
      break;
  }
  const auto length = std::min<std::size_t>(widget.length.value_or(0xFFFF), text_limit(settings));
  return text_layout(widget.encoding.empty() ? "utf-8" : widget.encoding, length, TextEnd::nul);
}

}  // namespace

Result<Placement, Misplaced> place_widget(const Settings& settings, const PointConfig& point,
                                          const WidgetConfig& widget) {
  const auto key = place_key(widget.options);
  if (!key) return key.error();
  const auto found = form_for(*key, widget.property);
  if (!found) return found.error();
  const auto& form = **found;
  if (auto problem = content_problem(form, point, widget)) return *problem;

  const bool is_samples = form.slot == Slot::curve && point.count == 0;
  const auto read_back = is_samples || settings.is_broadcast() ? ReadBack::never : form.read_back;
  Placement placement{.location = locate(is_samples ? Slot::curve_end : form.slot,
                                         key_value(widget.options, *key), key_value(widget.options, "index")),
                      .units = form.slot == Slot::curve ? std::max(point.count, 1U) : 1,
                      .layout = layout_for(settings, form.holds, widget, point.count),
                      .readable = read_back != ReadBack::never,
                      .blank_at_boot = read_back == ReadBack::shows_reboot,
                      .in_widget = *key == "id" || key->empty()};
  if (*key == "id") placement.widget_id = key_value(widget.options, "id");
  if (is_samples) placement.kind = Placement::Kind::samples;
  if (form.slot == Slot::report_data || form.slot == Slot::report_str)
    placement.kind = Placement::Kind::report;
  if (form.slot == Slot::report_data) {
    const auto location = report_location(settings, widget.options);
    if (!location) return location.error();
    placement.location = *location;
  }
  if (auto problem = direction_problem(settings, placement, widget)) return *problem;
  return placement;
}

Result<ButtonPlacement, Misplaced> place_button(const Settings& settings, const ButtonConfig& button) {
  const auto key = place_key(button.options);
  if (!key) return key.error();
  if (key->empty()) return Misplaced{"id", "the button needs one of `id`, `ivar` and `report`"};
  if (settings.is_broadcast()) {
    return Misplaced{std::string(*key),
                     "address 0 is a broadcast, which no panel answers; put buttons on its own address"};
  }
  const auto id = key_value(button.options, *key);
  const bool counts = button.options.flag("counter").value_or(false);
  if (*key == "id") {
    return ButtonPlacement{.kind = counts ? ButtonPlacement::Kind::counter : ButtonPlacement::Kind::reported,
                           .location = locate(counts ? Slot::value : Slot::touch, id),
                           .layout = number_layout(Type::u16, std::endian::big),
                           .widget_id = id,
                           .pressed = locate(Slot::pressed, id)};
  }
  if (counts && *key != "ivar") return Misplaced{"counter", "`counter` goes with `id`"};
  const auto layout = number_layout(Type::u32, std::endian::big);
  if (*key == "ivar") return ButtonPlacement{ButtonPlacement::Kind::counter, locate(Slot::ivar, id), layout};
  const auto location = report_location(settings, button.options);
  if (!location) return location.error();
  return ButtonPlacement{.location = *location, .layout = layout};
}

}  // namespace panelgate::panels::xfd
