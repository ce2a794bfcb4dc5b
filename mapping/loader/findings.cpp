#include "mapping/loader/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "mapping/loader/limits.hpp"
#include "mapping/text.hpp"

namespace panelgate::loader {

void Findings::error(Position position, std::string message) {
  if (!full() && !explained_.contains(position)) distinct_errors_.emplace(position, std::move(message));
  ++errors_;
}

void Findings::root_cause(Position position, std::string message) {
  error(position, std::move(message));
  if (!full()) explained_.insert(position);
}

void Findings::warn(Position position, std::string message) {
  if (distinct_warnings_.size() < limits::diagnostics)
    distinct_warnings_.emplace(position, std::move(message));
}

bool Findings::full() const {
  constexpr std::size_t most_repeats = 50;
  return distinct_errors_.size() >= limits::diagnostics || errors_ >= most_repeats * limits::diagnostics;
}

std::vector<Diagnostic> Findings::take() {
  std::vector<Diagnostic> all;
  all.reserve(distinct_errors_.size() + distinct_warnings_.size() + 1);
  for (const auto& [position, message] : distinct_errors_) all.push_back({position, message});
  if (full()) all.push_back({all.back().position, "too many errors; the rest of the map was not checked"});
  for (const auto& [position, message] : distinct_warnings_) {
    all.push_back({position, message, Diagnostic::Severity::warning});
  }
  std::ranges::stable_sort(all, {}, &Diagnostic::position);
  return all;
}

std::string listed(std::span<const std::string_view> words, std::string_view last_joint) {
  constexpr std::size_t most_shown = 40;
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i == most_shown) return fmt::format("{} {} {} more", list, last_joint, words.size() - i);
    if (i > 0) list += i + 1 < words.size() ? ", " : fmt::format(" {} ", last_joint);
    list += words[i];
  }
  return list;
}

std::string suggestion(std::string_view word, std::span<const std::string_view> candidates,
                       std::string_view plural) {
  if (const auto meant = nearest(word, candidates)) return fmt::format("; did you mean {}?", quote(*meant));
  if (candidates.empty()) return fmt::format("; there are no {}", plural);
  if (candidates.size() == 1) return fmt::format("; the only one is {}", candidates.front());
  return fmt::format("; the {} are {}", plural, listed(candidates, "and"));
}

bool names_a_secret(std::string_view key) {
  constexpr auto words = std::to_array<std::string_view>({"password", "token", "secret"});
  const auto last_word = key.substr(key.rfind('_') + 1);
  return equal_ignoring_case(last_word, "pwd") || (last_word.size() >= 4 && nearest(last_word, words));
}

std::size_t secret_start(std::string_view text) {
  constexpr auto nowhere = std::string_view::npos;
  constexpr std::string_view before_keys = " \t{,\"'-#";
  const auto in_word = [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; };
  const auto at_sign = text.rfind('@');
  const auto scheme = text.find("://");
  // Without a scheme, a login starts with the word that holds the @.
  const auto login = at_sign == nowhere ? nowhere
                     : scheme < at_sign ? scheme + 3
                                        : text.find_last_of(' ', at_sign) + 1;
  for (std::size_t at = 0; at < std::min(text.size(), login); ++at) {
    const auto start = at;
    while (at < text.size() && in_word(text[at])) ++at;
    const bool may_be_key =
        start == 0 || before_keys.find(text[start - 1]) != nowhere || (text[start - 1] & 0x80) != 0;
    if (!may_be_key || !names_a_secret(text.substr(start, at - start))) continue;
    const auto colon = text.find_first_not_of("\"' ", at);
    return colon != nowhere && text[colon] == ':' ? colon + 1 : at;
  }
  return login;
}

}  // namespace panelgate::loader
