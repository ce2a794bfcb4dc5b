#include "mapping/widget_value.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include <cmath>
#include <string>

#include "mapping/conversion.hpp"
#include "mapping/text.hpp"
#include "mapping/value.hpp"

namespace panelgate {
namespace {

/// What the field's specification asks for: "{:d}", "{:.1f}", "{:s}" or none of those.
enum class FormatKind { any, integer, real, text };

/// What follows the colon in the format's one field.
Result<std::string_view> specification_of(std::string_view format) {
  std::optional<std::string_view> found;
  for (std::size_t at = 0; at < format.size(); ++at) {
    if (format[at] != '{' && format[at] != '}') continue;
    if (at + 1 < format.size() && format[at + 1] == format[at]) {
      ++at;
      continue;
    }
    const auto end = format.find_first_of("{}", at + 1);
    if (format[at] == '}' || end == std::string_view::npos || format[end] == '{') {
      return Error{"its braces do not pair up; write {{ or }} to show a brace"};
    }
    if (found) return Error{"it has more than one {} for the one value"};
    const auto field = format.substr(at + 1, end - at - 1);
    found = field.substr(std::min(field.find(':'), field.size()));
    at = end;
  }
  if (!found) return Error{"it has no {} for the value; write it like \"{:.1f} bar\""};
  return *found;
}

bool has_long_number(std::string_view specification) {
  int digits = 0;
  for (const char letter : specification) {
    digits = letter >= '0' && letter <= '9' ? digits + 1 : 0;
    if (digits > 3) return true;
  }
  return false;
}

template <typename T>
std::optional<std::string> try_format(std::string_view format, T value) {
  try {
    return fmt::format(fmt::runtime(format), value);
  } catch (const fmt::format_error&) {
    return std::nullopt;
  }
}

/// A screen should show 0.0, not -0.0.
double without_negative_zero(std::string_view specification, double real) {
  const auto dot = specification.rfind('.');
  if (dot == std::string_view::npos || !specification.ends_with('f')) return real == 0 ? 0 : real;
  const auto places = parse_number(specification.substr(dot + 1, specification.size() - dot - 2));
  return places && std::abs(real) <= 0.5 * std::pow(10, -places->to_double()) && real <= 0 ? 0 : real;
}

Result<FormatKind> format_kind(std::string_view format) {
  const auto specification = specification_of(format);
  if (!specification) return specification.error();
  if (has_long_number(*specification)) return Error{"its width or precision is above 999"};
  const char last = specification->empty() ? ':' : specification->back();
  if (last == 'c') return Error{"{:c} is not supported; use `labels` to show characters"};
  if (last == 's') return FormatKind::text;
  if (std::string_view("dxXobB").find(last) != std::string_view::npos) return FormatKind::integer;
  if (std::string_view("fFeEgGaA").find(last) != std::string_view::npos) return FormatKind::real;
  return FormatKind::any;
}

/// Empty where the format does not take the value.
std::optional<std::string> format_number(std::string_view format, Number number) {
  const auto kind = format_kind(format);
  if (!kind) return std::nullopt;
  const auto specification = *specification_of(format);
  const bool wants_real = *kind == FormatKind::real || specification.find('.') != std::string_view::npos;
  if (*kind == FormatKind::integer && !number.is_integer()) number = fit(number, Type::i64).number;
  if (!number.is_integer())
    return try_format(format, without_negative_zero(specification, number.to_double()));
  const auto print = [&](auto integer) {
    const bool as_real = wants_real && *kind != FormatKind::integer;
    return as_real ? try_format(format, static_cast<long double>(integer)) : try_format(format, integer);
  };
  const auto small = number.to_int64();
  return small ? print(*small) : print(number.to_uint64().value_or(0));
}

std::optional<std::string> format_text(std::string_view format, std::string_view text) {
  const auto kind = format_kind(format);
  if (!kind || *kind == FormatKind::integer || *kind == FormatKind::real) return std::nullopt;
  return try_format(format, text);
}

bool shows_text(const WidgetConfig& widget) {
  return widget.property == "text" || !widget.format.empty();
}

Number inverted(Number number) {
  return number == 0 ? 1 : 0;
}

/// Below the first threshold, the first step still holds.
const Value& step_for(const WidgetConfig& widget, Number scaled) {
  const Value* reached = &widget.steps.front().second;
  for (const auto& [threshold, value] : widget.steps) {
    if (scaled >= threshold) reached = &value;
  }
  return *reached;
}

std::string formatted_text(const WidgetConfig& widget, const std::string& text) {
  return widget.format.empty() ? text : format_text(widget.format, text).value_or(text);
}

std::string number_as_text(const PointConfig& point, const WidgetConfig& widget, Number scaled) {
  const auto* label = label_of(point, scaled);
  std::string plain = to_string(scaled);
  if (point.type == Type::boolean) plain = scaled == 0 ? "false" : "true";
  if (label != nullptr) plain = *label;
  if (widget.format.empty()) return plain;
  if (label != nullptr || point.type == Type::boolean) {
    if (auto text = format_text(widget.format, plain)) return *text;
  }
  if (auto text = format_number(widget.format, scaled)) return *text;
  return formatted_text(widget, plain);
}

Number in_widget_units(const PointConfig& point, const WidgetConfig& widget, Number raw) {
  if (widget.scaling == point.scaling) return apply_scaling(raw, point.type, {});
  return remove_scaling(scaled_value(point, raw), widget.scaling);
}

Result<Number> entered_number(const PointConfig& point, const WidgetConfig& widget, Number shown) {
  if (widget.invert) return raw_value(point, inverted(shown));
  if (point.type == Type::boolean) return Number(shown == 0 ? 0 : 1);
  if (widget.scaling == point.scaling && !fit(shown, point.type).saturated) {
    return fit(apply_scaling(shown, widget.type, {}), point.type).number;
  }
  return raw_value(point, apply_scaling(shown, widget.type, widget.scaling));
}

Result<Value> unchecked_entry(const PointConfig& point, const WidgetConfig& widget, const Value& shown) {
  if (const auto* text = std::get_if<std::string>(&shown)) return parse_value(point, *text);
  if (const auto* number = std::get_if<Number>(&shown)) {
    const auto raw = entered_number(point, widget, *number);
    if (!raw) return raw.error();
    return Value(*raw);
  }
  Numbers numbers = std::get<Numbers>(shown);
  for (auto& number : numbers) {
    const auto raw = entered_number(point, widget, number);
    if (!raw) return raw.error();
    number = *raw;
  }
  return Value(std::move(numbers));
}

std::optional<std::string> format_mismatch(const PointConfig& point, const std::string& format) {
  const auto kind = format_kind(format);
  if (!kind) return kind.error().message;
  if (point.count > 0) return "it prints one value, and the point is an array";
  if (point.type == Type::text) {
    if (format_text(format, "text")) return std::nullopt;
    return "it does not fit a text point; write {}";
  }
  const bool whole = !is_float(point.type) && scaled_value(point, 0).is_integer();
  if (*kind == FormatKind::integer && !whole) {
    return "it prints whole numbers, and this point's value has decimals; write {:.0f}";
  }
  const bool has_words = !point.labels.empty() || point.type == Type::boolean;
  if (format_number(format, whole ? Number(1) : Number(1.5))) return std::nullopt;
  if (has_words && format_text(format, "text")) return std::nullopt;
  return fmt::format("it does not fit a point of type {}; write it like {{}} or {{:.1f}}",
                     name_of(point.type));
}

}  // namespace

Value shown_value(const PointConfig& point, const WidgetConfig& widget, const Value& raw) {
  if (const auto* text = std::get_if<std::string>(&raw)) return formatted_text(widget, *text);
  if (const auto* numbers = std::get_if<Numbers>(&raw)) {
    Numbers shown = *numbers;
    for (auto& number : shown)
      number = widget.invert ? inverted(number) : in_widget_units(point, widget, number);
    return shown;
  }
  const auto number = std::get<Number>(raw);
  const bool plain = !widget.invert && widget.steps.empty() && !shows_text(widget);
  if (plain) return in_widget_units(point, widget, number);

  const Number scaled = widget.invert ? inverted(scaled_value(point, number)) : scaled_value(point, number);
  if (widget.steps.empty()) return shows_text(widget) ? Value(number_as_text(point, widget, scaled)) : scaled;
  const auto& step = step_for(widget, scaled);
  if (const auto* text = std::get_if<std::string>(&step)) return formatted_text(widget, *text);
  const auto* step_number = std::get_if<Number>(&step);
  if (step_number == nullptr || !shows_text(widget)) return step;
  return format_number(widget.format, *step_number).value_or(to_string(*step_number));
}

Result<Value> entered_value(const PointConfig& point, const WidgetConfig& widget, const Value& shown) {
  auto raw = unchecked_entry(point, widget, shown);
  if (!raw) return raw;
  if (auto error = refusal(point, *raw)) return *error;
  return raw;
}

std::optional<Error> format_problem(const PointConfig& point, const WidgetConfig& widget) {
  if (widget.format.empty()) return std::nullopt;
  const bool text_steps =
      !widget.steps.empty() && std::holds_alternative<std::string>(widget.steps[0].second);
  const auto mismatch = format_mismatch(text_steps ? PointConfig{.type = Type::text} : point, widget.format);
  if (!mismatch) return std::nullopt;
  return Error{fmt::format("the format {} cannot be used: {}", quote(widget.format), *mismatch)};
}

std::optional<Number> parse_color(std::string_view text) {
  text = trim(text);
  if (text.size() != 7 || text[0] != '#') return std::nullopt;
  return parse_number("0x" + std::string(text.substr(1)));
}

}  // namespace panelgate
