#include "simulator/console_words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "mapping/text.hpp"
#include "simulator/site.hpp"

namespace panelgate::sim {
namespace {

struct FaultWord {
  std::string_view name;
  std::variant<double Faults::*, Duration Faults::*, bool Faults::*> member;
};

constexpr std::array<FaultWord, 11> fault_words{{
    {"lost_byte", &Faults::lost_byte},
    {"corrupted_byte", &Faults::corrupted_byte},
    {"lost_frame", &Faults::lost_frame},
    {"late_frame", &Faults::late_frame},
    {"split_frame", &Faults::split_frame},
    {"lost_upload", &Faults::lost_upload},
    {"late_upload", &Faults::late_upload},
    {"delay", &Faults::delay},
    {"upload_delay", &Faults::upload_delay},
    {"echo", &Faults::echo},
    {"collisions", &Faults::collisions},
}};

using Milliseconds = std::chrono::duration<double, std::milli>;

std::pair<std::string_view, std::string_view> split_setting(std::string_view word) {
  const std::size_t sign = word.find('=');
  if (sign == std::string_view::npos) return {word, {}};
  return {word.substr(0, sign), word.substr(sign + 1)};
}

// Each of these three returns what it wanted, if that is not what it got.
std::optional<std::string_view> read_setting(std::string_view text, double& chance) {
  const auto number = parse_number(text);
  if (!number || number->to_double() < 0 || number->to_double() > 1) return "a chance from 0 to 1";
  chance = number->to_double();
  return std::nullopt;
}

std::optional<std::string_view> read_setting(std::string_view text, Duration& time) {
  constexpr std::string_view wanted = "a time of up to an hour, such as 300ms or 2s";
  if (!text.ends_with('s')) return wanted;
  const bool in_ms = text.ends_with("ms");
  const auto number = parse_number(text.substr(0, text.size() - (in_ms ? 2 : 1)));
  if (!number) return wanted;
  const Milliseconds length(number->to_double() * (in_ms ? 1 : 1000));
  if (length.count() < 0 || length > std::chrono::hours(1)) return wanted;
  time = std::chrono::round<Duration>(length);
  return std::nullopt;
}

std::optional<std::string_view> read_setting(std::string_view text, bool& flag) {
  const auto is = [text](std::string_view word) { return equal_ignoring_case(text, word); };
  flag = is("on") || is("true");
  if (flag || is("off") || is("false")) return std::nullopt;
  return "on or off";
}

std::string setting_text(double chance) {
  return fmt::format("{}", chance);
}

std::string setting_text(Duration time) {
  return fmt::format("{}ms", Milliseconds(time).count());
}

std::string setting_text(bool flag) {
  return flag ? "on" : "off";
}

Error bad_setting(std::string_view name, std::string_view wanted, std::string_view given) {
  return Error{fmt::format("{}= takes {}, not {}", name, wanted, quote(given))};
}

Result<Number> read_entered_number(std::string_view text) {
  if (bool flag = false; !read_setting(text, flag)) return Number(flag ? 1 : 0);
  if (const auto number = parse_number(text)) return *number;
  return Error{fmt::format("this widget takes a number, not {}", quote(text))};
}

}  // namespace

std::string_view take_word(std::string_view& rest) {
  rest = trim(rest);
  const std::string_view word = rest.substr(0, rest.find_first_of(" \t"));
  rest = trim(rest.substr(word.size()));
  return word;
}

Upload take_upload(std::string_view& rest) {
  const std::size_t space = rest.find_last_of(" \t");
  const std::size_t last = space == std::string_view::npos ? 0 : space + 1;
  if (rest.substr(last) != "silently") return Upload::sent;
  rest = trim(rest.substr(0, last));
  return Upload::silent;
}

std::optional<std::uint16_t> read_word(std::string_view text) {
  const auto number = parse_number(text).value_or(Number(-1)).to_uint64();
  if (!number || *number > UINT16_MAX) return std::nullopt;
  return static_cast<std::uint16_t>(*number);
}

Result<Value> read_entry(std::string_view text, const Value& held) {
  if (std::holds_alternative<std::string>(held)) {
    if (!is_utf8(text)) return Error{"the text is not UTF-8"};
    if (!text.starts_with('"')) return Value(std::string(text));
    if (text.size() < 2 || !text.ends_with('"')) return Error{"the text lacks its closing quote"};
    return Value(std::string(text.substr(1, text.size() - 2)));
  }
  if (std::holds_alternative<Number>(held)) {
    const auto number = read_entered_number(text);
    if (!number) return number.error();
    return Value(*number);
  }
  std::string spaced(text);
  std::ranges::replace_if(
      spaced, [](char letter) { return letter == '[' || letter == ']' || letter == ','; }, ' ');
  Numbers numbers;
  for (std::string_view rest = trim(spaced); !rest.empty();) {
    const auto number = read_entered_number(take_word(rest));
    if (!number) return number.error();
    numbers.push_back(*number);
  }
  return Value(std::move(numbers));
}

Result<Boot> read_boot(std::string_view rest) {
  static constexpr std::array<std::string_view, 3> names{"boot", "contents", "silently"};
  Boot boot;
  while (!rest.empty()) {
    const auto [name, text] = split_setting(take_word(rest));
    if (const auto known = find_name("boot setting", name, names); !known) return known.error();
    if (name == "silently") {
      boot.frame = false;
    } else if (name == "boot") {
      if (const auto wanted = read_setting(text, boot.time)) return bad_setting(name, *wanted, text);
    } else {
      const auto contents = read_word(text);
      if (!contents) return bad_setting(name, "a whole number from 0 to 65535", text);
      boot.contents = *contents;
    }
  }
  return boot;
}

Result<Faults> read_faults(std::string_view rest, Faults faults) {
  std::array<std::string_view, fault_words.size()> names;
  std::ranges::transform(fault_words, names.begin(), &FaultWord::name);
  while (!rest.empty()) {
    const auto setting = split_setting(take_word(rest));
    if (setting.first == "off") {
      faults = {};
      continue;
    }
    const auto place = find_name("fault", setting.first, names);
    if (!place) return place.error();
    const auto wanted = std::visit([&](auto member) { return read_setting(setting.second, faults.*member); },
                                   fault_words.at(*place).member);
    if (wanted) return bad_setting(setting.first, *wanted, setting.second);
  }
  return faults;
}

std::string to_words(const Faults& faults) {
  const Faults none;
  std::string words;
  for (const FaultWord& word : fault_words) {
    std::visit(
        [&](auto member) {
          if (faults.*member == none.*member) return;
          words += fmt::format("{}{}={}", words.empty() ? "" : " ", word.name, setting_text(faults.*member));
        },
        word.member);
  }
  return words.empty() ? "off" : words;
}

}  // namespace panelgate::sim
