#include "simulator/console_words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "mapping/text.hpp"
#include "simulator/site.hpp"

namespace panelgate::sim {
namespace {

/// A name that the console takes before an equals sign, and the member of `Settings` that it sets.
template <typename Settings>
struct SettingWord {
  std::string_view name;
  std::variant<double Settings::*, Duration Settings::*, bool Settings::*, std::uint16_t Settings::*,
               OtherPages Settings::*>
      member;
};

constexpr std::array<SettingWord<Faults>, 11> fault_words{{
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

constexpr std::array<SettingWord<Quirks>, 16> quirk_words{{
    {"buffer", &Quirks::buffer},
    {"serve_after", &Quirks::serve_after},
    {"serve_every", &Quirks::serve_every},
    {"program", &Quirks::program},
    {"start_value", &Quirks::start_value},
    {"page_load", &Quirks::page_load},
    {"rebuild", &Quirks::rebuild},
    {"other_pages", &Quirks::other_pages},
    {"typing", &Quirks::typing},
    {"clamp", &Quirks::clamp},
    {"dim_reading", &Quirks::dim_reading},
    {"no_pressed_state", &Quirks::no_pressed_state},
    {"bare_strings", &Quirks::bare_strings},
    {"cycle", &Quirks::cycle},
    {"stopped_run_time", &Quirks::stopped_run_time},
    {"short_replies", &Quirks::short_replies},
}};

/// In the order of OtherPages.
constexpr std::array<std::string_view, 4> other_pages_words{"kept", "blank", "failed", "silent"};

using Milliseconds = std::chrono::duration<double, std::milli>;

std::pair<std::string_view, std::string_view> split_setting(std::string_view word) {
  const std::size_t sign = word.find('=');
  if (sign == std::string_view::npos) return {word, {}};
  return {word.substr(0, sign), word.substr(sign + 1)};
}

// Each of these returns what it wanted, if that is not what it got.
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

std::optional<std::string_view> read_setting(std::string_view text, std::uint16_t& number) {
  const auto word = read_word(text);
  if (!word) return "a whole number from 0 to 65535";
  number = *word;
  return std::nullopt;
}

std::optional<std::string_view> read_setting(std::string_view text, OtherPages& choice) {
  const auto* found = std::ranges::find(other_pages_words, text);
  if (found == other_pages_words.end()) return "kept, blank, failed or silent";
  choice = static_cast<OtherPages>(found - other_pages_words.begin());
  return std::nullopt;
}

std::string setting_text(std::uint16_t number) {
  return std::to_string(number);
}

std::string setting_text(OtherPages choice) {
  return std::string(other_pages_words.at(static_cast<std::size_t>(choice)));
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

/// Applies each NAME=SETTING of `rest`. The word "off" goes back to `usual`.
template <typename Settings>
Result<Settings> read_settings(std::string_view rest, Settings settings, const Settings& usual,
                               std::string_view kind, std::span<const SettingWord<Settings>> words) {
  std::vector<std::string_view> names(words.size());
  std::ranges::transform(words, names.begin(), &SettingWord<Settings>::name);
  while (!rest.empty()) {
    const auto setting = split_setting(take_word(rest));
    if (setting.first == "off") {
      settings = usual;
      continue;
    }
    const auto place = find_name(kind, setting.first, names);
    if (!place) return place.error();
    const auto wanted = std::visit(
        [&](auto member) { return read_setting(setting.second, settings.*member); }, words[*place].member);
    if (wanted) return bad_setting(setting.first, *wanted, setting.second);
  }
  return settings;
}

template <typename Settings>
std::string settings_text(const Settings& settings, std::span<const SettingWord<Settings>> words) {
  const Settings none;
  std::string text;
  for (const auto& word : words) {
    std::visit(
        [&](auto member) {
          if (settings.*member == none.*member) return;
          text += fmt::format("{}{}={}", text.empty() ? "" : " ", word.name, setting_text(settings.*member));
        },
        word.member);
  }
  return text.empty() ? "off" : text;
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

Result<Duration> read_press_length(std::string_view rest) {
  Duration length = usual_press;
  const auto [name, text] = split_setting(rest);
  if (const auto wanted = rest.empty() ? std::nullopt : read_setting(text, length))
    return bad_setting(name, *wanted, text);
  return length;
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
      if (const auto time = read_setting(text, boot.time)) return bad_setting(name, *time, text);
    } else if (const auto wanted = read_setting(text, boot.contents)) {
      return bad_setting(name, *wanted, text);
    }
  }
  return boot;
}

Result<Faults> read_faults(std::string_view rest, Faults faults) {
  return read_settings<Faults>(rest, faults, {}, "fault", fault_words);
}

std::string to_words(const Faults& faults) {
  return settings_text<Faults>(faults, fault_words);
}

Result<Quirks> read_quirks(std::string_view rest, const Panel& panel) {
  std::vector<SettingWord<Quirks>> words;
  for (auto names = panel.quirk_names(); !names.empty();)
    words.push_back(*std::ranges::find(quirk_words, take_word(names), &SettingWord<Quirks>::name));
  return read_settings<Quirks>(rest, panel.quirks(), panel.usual_quirks(), "quirk of this panel named",
                               words);
}

std::string to_words(const Quirks& quirks) {
  return settings_text<Quirks>(quirks, quirk_words);
}

}  // namespace panelgate::sim
