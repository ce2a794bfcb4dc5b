#include "adapters/web/message.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "mapping/text.hpp"

namespace panelgate::web {
namespace {

Result<std::string> percent_decoded(std::string_view text, char plus_means) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      decoded += text[at] == '+' ? plus_means : text[at];
      continue;
    }
    const auto digits = text.substr(at + 1, 2);
    std::uint8_t byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
      return Error{"a % in an address needs two hex digits after it"};
    }
    decoded += static_cast<char>(byte);
    at += 2;
  }
  return decoded;
}

}  // namespace

std::optional<std::string_view> Request::header(std::string_view name) const {
  for (const auto& [key, value] : headers) {
    if (equal_ignoring_case(key, name)) return value;
  }
  return std::nullopt;
}

Response json_response(const json::Node& document, Status status) {
  return {.status = status, .type = "application/json", .body = json::print(document) + '\n'};
}

Response failure(Status status, std::string_view why) {
  return json_response(json::object().add("ok", json::boolean(false)).add("error", json::string(why)),
                       status);
}

std::string_view take_until(std::string_view& text, char separator) {
  const auto taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

std::optional<std::string_view> Parameters::find(std::string_view name) const {
  for (const auto& [key, value] : entries) {
    if (key == name) return value;
  }
  return std::nullopt;
}

Result<std::uint64_t> Parameters::number(std::string_view name, std::uint64_t fallback,
                                         std::uint64_t max) const {
  const auto text = find(name);
  if (!text) return fallback;
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text->begin(), text->end(), value);
  if (error != std::errc{} || end != text->end() || value > max) {
    return Error{fmt::format("`{}` is a whole number from 0 to {}, not {}", name, max, quote(*text))};
  }
  return value;
}

Result<Parameters> parse_parameters(std::string_view text) {
  constexpr std::size_t max_parameters = 32;
  Parameters parameters;
  while (!text.empty()) {
    if (parameters.entries.size() == max_parameters) return Error{"there are too many parameters"};
    auto entry = take_until(text, '&');
    auto name = percent_decoded(take_until(entry, '='), ' ');
    auto value = percent_decoded(entry, ' ');
    if (!name || !value) return (name ? value : name).error();
    parameters.entries.emplace_back(std::move(*name), std::move(*value));
  }
  return parameters;
}

Result<Target> parse_target(std::string_view text) {
  if (!text.starts_with('/')) return Error{"the path must start with /"};
  auto path = take_until(text, '?').substr(1);
  auto parameters = parse_parameters(text);
  if (!parameters) return parameters.error();
  Target target{.parameters = std::move(*parameters)};
  while (!path.empty()) {
    auto segment = percent_decoded(take_until(path, '/'), '+');
    if (!segment) return segment.error();
    target.path.push_back(std::move(*segment));
  }
  return target;
}

}  // namespace panelgate::web
