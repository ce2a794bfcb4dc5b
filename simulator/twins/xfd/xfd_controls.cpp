// The half of an XFD panel that faces the operator: what controls show, and what touching them reports.
#include <fmt/core.h>

#include <algorithm>

#include "mapping/encoding.hpp"
#include "simulator/site.hpp"
#include "simulator/twins/entries.hpp"
#include "simulator/twins/frame_bytes.hpp"
#include "simulator/twins/xfd/xfd_panel.hpp"

namespace panelgate::sim {
namespace {

constexpr std::uint8_t touch_header = 0xCC;
constexpr std::string_view xfd_encoding = "utf-8";

struct XfdProperty {
  std::string_view name;
  XfdSlot slot;
  bool indexed = false;
  std::string_view touched_as = {};  ///< The kind of control in which an operator can change it.
};

constexpr std::array<XfdProperty, 18> xfd_properties{{
    {"value", XfdSlot::value, false, "slider"},
    {"text", XfdSlot::text, false, "text"},
    {"image", XfdSlot::value, false, "image"},
    {"icon", XfdSlot::value, false, "image"},
    {"needle", XfdSlot::needle, true, "meter"},
    {"pressed", XfdSlot::pressed, false, "button"},
    {"hidden", XfdSlot::hidden},
    {"enabled", XfdSlot::enabled},
    {"color", XfdSlot::color},
    {"background", XfdSlot::background, true},
    {"background2", XfdSlot::background2, true},
    {"x", XfdSlot::x},
    {"y", XfdSlot::y},
    {"width", XfdSlot::width},
    {"height", XfdSlot::height},
    {"curve", XfdSlot::curve, true},
    {"curve_hidden", XfdSlot::curve_hidden, true},
    {"page_hidden", XfdSlot::page_hidden},
}};

struct ControlKind {
  std::string_view name;
  std::uint8_t code;
};

constexpr std::array<ControlKind, 17> control_kinds{{
    {"page", 0x01},
    {"label", 0x02},
    {"text", 0x03},
    {"button", 0x06},
    {"progress", 0x07},
    {"image", 0x08},
    {"panel", 0x0A},
    {"meter", 0x0B},
    {"curve", 0x0C},
    {"slider", 0x0D},
    {"roller", 0x11},
    {"qr_code", 0x12},
    {"table", 0x13},
    {"checkbox", 0x14},
    {"switch", 0x15},
    {"arc", 0x16},
    {"spinner", 0x17},
}};

const XfdProperty* xfd_property(const WidgetConfig& widget) {
  const auto* found = std::ranges::find(xfd_properties, widget.property, &XfdProperty::name);
  return found == xfd_properties.end() ? nullptr : found;
}

XfdKey memory_key(const WidgetConfig& widget, const XfdProperty& property) {
  const Options& options = widget.options;
  if (const auto ivar = key_of(options, "ivar")) return {XfdSlot::ivar, *ivar};
  if (const auto svar = key_of(options, "svar")) return {XfdSlot::svar, *svar};
  if (property.slot == XfdSlot::page_hidden) return {property.slot};
  if (const auto id = key_of(options, "id")) {
    return {property.slot, *id, property.indexed ? key_of(options, "index").value_or(0) : std::uint16_t{0}};
  }
  if (options.flag("report_str").value_or(false)) return {XfdSlot::reported_text};
  return {XfdSlot::reported, key_of(options, "report").value_or(0), key_of(options, "header").value_or(0)};
}

bool holds_text(XfdSlot slot) {
  return slot == XfdSlot::text || slot == XfdSlot::svar || slot == XfdSlot::reported_text;
}

/// The wire has 16 or 32 bits; the widget's type says only whether they have a sign.
Type held_type(XfdSlot slot, Type type) {
  const bool is_unsigned =
      type == Type::boolean || type == Type::u16 || type == Type::u32 || type == Type::u64;
  switch (slot) {
    case XfdSlot::ivar:
    case XfdSlot::reported:
      return type == Type::u32 || type == Type::u64 ? Type::u32 : Type::i32;
    case XfdSlot::color:
    case XfdSlot::background:
    case XfdSlot::background2:
      return Type::u32;
    default:
      return is_unsigned ? Type::u16 : Type::i16;
  }
}

}  // namespace

std::optional<Shown> XfdPanel::shown(const PointConfig& /*point*/, const WidgetConfig& widget) const {
  const XfdProperty* property = xfd_property(widget);
  if (property == nullptr) return std::nullopt;
  const XfdKey key = memory_key(widget, *property);
  const XfdMemory& memory = key.is_a_controls() ? memory_of(key.id, widget.pages) : memory_;
  const bool written = memory.is_written(key);
  if (holds_text(key.slot))
    return Shown{decode_text(memory.text(key), encoding_of(widget, xfd_encoding)), written};
  const Type type = held_type(key.slot, widget.type);
  if (key.slot != XfdSlot::curve) return Shown{from_bits(memory.number(key), type), written};
  Numbers samples;
  if (written) {
    for (const std::uint16_t sample : memory.curves.at(key)) samples.push_back(from_bits(sample, type));
  }
  return Shown{std::move(samples), written};
}

std::optional<Error> XfdPanel::place(const WidgetConfig& widget, std::uint16_t page) {
  const auto id = key_of(widget.options, "id");
  if (!id) return Error{"only a widget with an `id` is on a page"};
  pages_of_control_[*id] = {{page}};
  return std::nullopt;
}

bool XfdPanel::is_on_show(const WidgetConfig& widget) const {
  const auto id = key_of(widget.options, "id");
  if (id && is_on_several_pages(*id)) return widget.pages.has(page_on_show());
  const bool pages_matter = quirks().rebuild || quirks().other_pages != OtherPages::kept;
  return !id || !pages_matter || is_on_this_page(*id);
}

std::optional<Error> XfdPanel::feel_touch(std::optional<std::uint16_t> control, TimePoint now) {
  wake(now);
  if (control && memory_.number({XfdSlot::enabled, *control}) == 0) {
    return Error{fmt::format("the host has disabled control {}", *control)};
  }
  if (control && memory_.number({XfdSlot::hidden, *control}) != 0) {
    return Error{fmt::format("the host has hidden control {}", *control)};
  }
  if (const auto click = memory_.number({XfdSlot::key_click}); click > 0)
    beep(std::chrono::milliseconds(click));
  return std::nullopt;
}

std::optional<Error> XfdPanel::report_touch(std::string_view kind, std::uint16_t control, std::uint16_t value,
                                            TimePoint now) {
  std::array<std::string_view, control_kinds.size()> names;
  std::ranges::transform(control_kinds, names.begin(), &ControlKind::name);
  const auto place = find_name("kind of control", kind, names);
  if (!place) return place.error();
  Bytes body{control_kinds.at(*place).code};
  for (const std::uint32_t word :
       {memory_.number({XfdSlot::page}), std::uint32_t{control}, memory_.number({XfdSlot::x, control}),
        memory_.number({XfdSlot::y, control})}) {
    append_number(body, word, 2);
  }
  append_number(body, value, 2);
  announce(wrap(touch_header, body), now);
  return std::nullopt;
}

void XfdPanel::report_data(const Options& options, std::uint32_t data, TimePoint now) {
  Bytes body{low_byte(key_of(options, "report").value_or(0))};
  append_number(body, data, 4);
  announce(wrap(low_byte(key_of(options, "header").value_or(report_header_)), body), now);
}

// report_str adds no frame of its own, so the script marks the text's start and end.
void XfdPanel::report_text(ByteView text, TimePoint now) {
  Bytes line;
  if (report_start_) line.push_back(low_byte(*report_start_));
  append_bytes(line, text);
  if (!quirks().bare_strings) line.push_back('\n');
  announce(std::move(line), now);
}

std::optional<Error> XfdPanel::push(const ButtonConfig& button, TimePoint now, Upload upload) {
  const auto id = key_of(button.options, "id");
  if (auto problem = feel_touch(id, now)) return problem;
  if (id) memory_.numbers[{XfdSlot::pressed, *id}] = 1;
  if (id && button.options.flag("counter").value_or(false))
    memory_.numbers[{XfdSlot::value, *id}] = (memory_.number({XfdSlot::value, *id}) + 1) & 0xFFFF;
  std::uint32_t data = 1;
  if (const auto counter = key_of(button.options, "ivar")) {
    data = memory_.number({XfdSlot::ivar, *counter}) + 1;
    memory_.numbers[{XfdSlot::ivar, *counter}] = data;
  }
  if (upload == Upload::silent) return std::nullopt;
  if (key_of(button.options, "report")) {
    report_data(button.options, data, now);
  } else if (id) {
    return report_touch("button", *id, static_cast<std::uint16_t>(memory_.number({XfdSlot::value, *id})),
                        now);
  }
  return std::nullopt;
}

void XfdPanel::release(const ButtonConfig& button, TimePoint /*now*/, Upload /*upload*/) {
  if (const auto id = key_of(button.options, "id")) {
    memory_.numbers.erase({XfdSlot::pressed, *id});
    for (auto& [page, controls] : other_pages_) controls.numbers.erase({XfdSlot::pressed, *id});
  }
  const auto ivar = key_of(button.options, "ivar");
  if (ivar && button.mode == ButtonConfig::Mode::hold) memory_.numbers[{XfdSlot::ivar, *ivar}] = 0;
}

std::optional<Error> XfdPanel::enter(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                                     TimePoint now, Upload upload) {
  const XfdProperty* property = xfd_property(widget);
  if (property == nullptr || property->touched_as.empty()) return not_enterable(widget);
  const XfdKey key = memory_key(widget, *property);
  const auto bytes = holds_text(key.slot)
                         ? entered_text(value, encoding_of(widget, xfd_encoding), model_.longest_text)
                         : NumberField{held_type(key.slot, widget.type)}.write(value);
  if (!bytes) return bytes.error();
  const auto id = key_of(widget.options, "id");
  if (!is_on_show(widget)) return Error{"that widget is on another page"};
  if (auto problem = upload == Upload::no_touch ? std::nullopt : feel_touch(id, now)) return problem;
  if (key.slot == XfdSlot::text && quirks().typing > Duration{}) {
    start_typing(key, *bytes, now, upload);
    return std::nullopt;
  }
  std::uint32_t number = 0;
  if (holds_text(key.slot)) {
    memory_.texts[key] = *bytes;
  } else {
    memory_.numbers[key] = static_cast<std::uint32_t>(big_endian(*bytes));
    number = static_cast<std::uint32_t>(std::get<Number>(value).to_int64().value_or(0));
  }

  if (upload != Upload::sent) return std::nullopt;
  if (key_of(widget.options, "report")) {
    report_data(widget.options, number, now);
  } else if (widget.options.flag("report_str").value_or(false)) {
    report_text(*bytes, now);
  } else if (id) {
    const bool is_switch = widget.property == "value" && point.type == Type::boolean;
    return report_touch(is_switch ? "switch" : property->touched_as, *id, static_cast<std::uint16_t>(number),
                        now);
  }
  return std::nullopt;
}

void XfdPanel::start_typing(const XfdKey& box, ByteView text, TimePoint now, Upload upload) {
  typing_ = {.box = box, .upload = upload, .next_key_at = now};
  typing_.keys.resize(memory_.text(box).size());
  typing_.keys.insert(typing_.keys.end(), text.begin(), text.end());
  plan_alarm();
}

// Each key acts on what the box holds by then, so a host that writes meanwhile spoils the entry.
void XfdPanel::type_next_key(TimePoint now) {
  if (!typing_.keys.empty()) {
    Bytes& text = memory_.texts[typing_.box];
    if (const auto key = typing_.keys.front()) {
      text.push_back(*key);
    } else if (!text.empty()) {
      text.pop_back();
    }
    typing_.keys.pop_front();
  }
  typing_.next_key_at = typing_.keys.empty() ? never : now + quirks().typing;
  if (typing_.keys.empty() && typing_.upload == Upload::sent) report_touch("text", typing_.box.id, 0, now);
  wake(now);
}

std::optional<Error> XfdPanel::touch(std::string_view kind, std::uint16_t control, std::uint16_t value,
                                     TimePoint now) {
  if (auto problem = feel_touch(control, now)) return problem;
  if (auto problem = report_touch(kind, control, value, now)) return problem;
  memory_.numbers[{XfdSlot::value, control}] = value;
  return std::nullopt;
}

}  // namespace panelgate::sim
