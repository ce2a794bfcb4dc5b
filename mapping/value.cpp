#include "mapping/value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

namespace panelgate {
namespace {

struct TypeFacts {
  std::string_view name;
  std::size_t size;
  Number lowest;
  Number highest;
};

template <typename T>
TypeFacts facts_from(std::string_view name) {
  return {name, sizeof(T), std::numeric_limits<T>::lowest(), std::numeric_limits<T>::max()};
}

const TypeFacts& facts_of(Type type) {
  static const std::array<TypeFacts, 10> table{{
      {"bool", 2, 0, 1},
      facts_from<std::int16_t>("i16"),
      facts_from<std::uint16_t>("u16"),
      facts_from<std::int32_t>("i32"),
      facts_from<std::uint32_t>("u32"),
      facts_from<std::int64_t>("i64"),
      facts_from<std::uint64_t>("u64"),
      facts_from<float>("f32"),
      facts_from<double>("f64"),
      {"text", 0, 0, 0},
  }};
  return table.at(static_cast<std::size_t>(type));
}

constexpr double two_to_63 = 0x1p63;
constexpr double two_to_64 = 0x1p64;

/// The same number held as an integer, where it is one.
Number as_integer_if_whole(Number number) {
  if (const auto small = number.to_int64()) return *small;
  if (const auto large = number.to_uint64()) return *large;
  return number;
}

std::optional<Number> with_sign(std::uint64_t magnitude, bool negative) {
  if (!negative) return magnitude;
  if (magnitude > std::uint64_t{1} << 63) return std::nullopt;
  return static_cast<std::int64_t>(0 - magnitude);
}

template <typename T, typename... Base>
std::optional<T> parse_all(std::string_view text, Base... base) {
  T parsed{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), parsed, base...);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return parsed;
}

/// The magnitude of a well-formed unsigned decimal, if it is whole and fits.
std::optional<std::uint64_t> whole_magnitude(std::string_view text) {
  long exponent = 0;
  if (const auto mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    const auto written = parse_all<std::int16_t>(text.substr(mark + (text[mark + 1] == '+' ? 2 : 1)));
    if (!written) return std::nullopt;
    exponent = *written;
    text = text.substr(0, mark);
  }
  std::string digits(text);
  if (const auto dot = digits.find('.'); dot != std::string::npos) {
    digits.erase(dot, 1);
    exponent -= static_cast<long>(digits.size() - dot);
  }
  for (; exponent < 0 && digits.ends_with('0'); ++exponent) digits.pop_back();
  if (digits.empty()) return 0;
  if (exponent < 0 || exponent > 20) return std::nullopt;
  return parse_all<std::uint64_t>(digits.append(static_cast<std::size_t>(exponent), '0'));
}

}  // namespace

std::string_view name_of(Type type) {
  return facts_of(type).name;
}

std::size_t size_of(Type type) {
  return facts_of(type).size;
}

Number lowest(Type type) {
  return facts_of(type).lowest;
}

Number highest(Type type) {
  return facts_of(type).highest;
}

double Number::to_double() const {
  return std::visit([](auto held) { return static_cast<double>(held); }, held_);
}

std::optional<std::int64_t> Number::to_int64() const {
  if (const auto* small = std::get_if<std::int64_t>(&held_)) return *small;
  const auto* real = std::get_if<double>(&held_);
  if (real == nullptr || *real != std::trunc(*real) || *real < -two_to_63 || *real >= two_to_63) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(*real);
}

std::optional<std::uint64_t> Number::to_uint64() const {
  if (const auto* large = std::get_if<std::uint64_t>(&held_)) return *large;
  if (const auto* small = std::get_if<std::int64_t>(&held_)) {
    return *small < 0 ? std::nullopt : std::optional(static_cast<std::uint64_t>(*small));
  }
  const double real = to_double();
  if (real != std::trunc(real) || real < 0 || real >= two_to_64) return std::nullopt;
  return static_cast<std::uint64_t>(real);
}

bool Number::operator==(const Number& other) const {
  return std::is_eq(*this <=> other) || (std::isnan(to_double()) && std::isnan(other.to_double()));
}

std::partial_ordering Number::operator<=>(const Number& other) const {
  const auto* small = std::get_if<std::int64_t>(&held_);
  const auto* other_small = std::get_if<std::int64_t>(&other.held_);
  // Most values are integers, and need none of the conversions below.
  if (small != nullptr && other_small != nullptr) return *small <=> *other_small;
  if (const auto left = to_int64(), right = other.to_int64(); left && right) return *left <=> *right;
  const auto left = to_uint64();
  const auto right = other.to_uint64();
  if (left && right) return *left <=> *right;
  // The largest integers round up to 2^64 as doubles, yet they are below it.
  if (left && other.to_double() == two_to_64) return std::partial_ordering::less;
  if (right && to_double() == two_to_64) return std::partial_ordering::greater;
  return to_double() <=> other.to_double();
}

Fitted fit(Number number, Type type) {
  const double real = number.to_double();
  if (type == Type::f64) return {real};
  if (type == Type::f32 && !std::isfinite(real)) return {real};
  if (type == Type::f32) {
    // The largest float prints as a decimal a little above itself, and that must read back.
    const bool too_large = std::abs(real) >= 0x1.ffffffp127;
    const double limit = highest(type).to_double();
    return {static_cast<double>(static_cast<float>(std::clamp(real, -limit, limit))), too_large};
  }
  if (std::isnan(real)) return {0, true};
  if (!number.is_integer()) number = as_integer_if_whole(std::round(real));
  if (number < lowest(type)) return {lowest(type), true};
  if (number > highest(type)) return {highest(type), true};
  return {number};
}

std::uint64_t to_bits(Number number, Type type) {
  if (type == Type::f32) return std::bit_cast<std::uint32_t>(static_cast<float>(number.to_double()));
  if (type == Type::f64) return std::bit_cast<std::uint64_t>(number.to_double());
  const auto bits = number.to_uint64().value_or(static_cast<std::uint64_t>(number.to_int64().value_or(0)));
  return size_of(type) == 8 ? bits : bits & ((std::uint64_t{1} << (8 * size_of(type))) - 1);
}

Number from_bits(std::uint64_t bits, Type type) {
  switch (type) {
    case Type::boolean:
      return static_cast<std::uint16_t>(bits) != 0 ? 1 : 0;
    case Type::i16:
      return static_cast<std::int16_t>(bits);
    case Type::u16:
      return static_cast<std::uint16_t>(bits);
    case Type::i32:
      return static_cast<std::int32_t>(bits);
    case Type::u32:
      return static_cast<std::uint32_t>(bits);
    case Type::i64:
      return static_cast<std::int64_t>(bits);
    case Type::f32:
      return static_cast<double>(std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
    case Type::f64:
      return std::bit_cast<double>(bits);
    case Type::u64:
    case Type::text:
      break;
  }
  return bits;
}

std::string to_string(Number number) {
  const double real = number.to_double();
  if (std::isnan(real)) return "nan";
  if (!number.is_integer() && real != 0) return fmt::format("{}", real);
  if (const auto small = number.to_int64()) return std::to_string(*small);
  return std::to_string(number.to_uint64().value_or(0));
}

std::optional<Number> parse_number(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.starts_with("0x") || text.starts_with("0X")) {
    const auto magnitude = parse_all<std::uint64_t>(text.substr(2), 16);
    return magnitude ? with_sign(*magnitude, negative) : std::nullopt;
  }
  if (text.find_first_of("0123456789.") != 0) return std::nullopt;
  auto real = parse_all<double>(text);
  if (!real) return std::nullopt;
  if (const auto magnitude = whole_magnitude(text)) {
    if (const auto exact = with_sign(*magnitude, negative)) return exact;
    // Just below the least i64 must not round to it.
    real = std::max(*real, std::nextafter(two_to_63, two_to_64));
  }
  return negative ? -*real : *real;
}

}  // namespace panelgate
