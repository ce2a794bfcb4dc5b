#include "mapping/loader/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mapping/loader/findings.hpp"
#include "mapping/loader/limits.hpp"
#include "mapping/loader/source_text.hpp"
#include "mapping/text.hpp"

namespace panelgate::loader {
namespace {

constexpr std::size_t shown_before = 100;
constexpr std::size_t shown_after = 100;

/// Walks down the file to each line that is asked for.
class SourceLines {
 public:
  SourceLines(std::string_view text, std::vector<Position> secrets)
      : rest_(text), secrets_(std::move(secrets)) {
    std::ranges::sort(secrets_);
  }

  /// Lines must be asked for in order. Beyond the end they are empty.
  void move_to(std::uint32_t number) {
    if (number_ == number) return;
    for (; number_ < number; ++number_) {
      if (!trim(line_).empty()) {
        while (!above_.empty() && indentation_of(above_.back()) >= indentation_of(line_)) above_.pop_back();
        above_.push_back(line_);
      }
      line_ = take_line(rest_);
    }
    find_hidden_part();
  }

  std::string_view line() const { return line_; }
  std::size_t hidden_from() const { return hidden_from_; }

 private:
  void find_hidden_part() {
    hidden_from_ = secret_start(line_.substr(0, limits::value_bytes));
    if (line_.size() > limits::value_bytes) hidden_from_ = std::min(hidden_from_, limits::value_bytes);
    const auto known = std::ranges::lower_bound(secrets_, Position{number_, 1});
    if (known != secrets_.end() && known->line == number_) {
      hidden_from_ = std::min<std::size_t>(hidden_from_, known->column - 1);
    }
    // A secret may go on below its key.
    const auto is_outer = [&](std::string_view above) {
      return indentation_of(above) < indentation_of(line_);
    };
    const auto parent = std::find_if(above_.rbegin(), above_.rend(), is_outer);
    if (parent == above_.rend()) return;
    const auto key = trim(parent->substr(0, std::min(parent->find(':'), shown_before)));
    if (names_a_secret(key)) hidden_from_ = std::min(hidden_from_, indentation_of(line_));
  }

  std::string_view rest_;
  std::string_view line_;
  std::uint32_t number_ = 0;
  std::vector<std::string_view> above_;  ///< The lines that this one is indented under.
  std::vector<Position> secrets_;
  std::size_t hidden_from_ = 0;
};

bool continues_character(char byte) {
  return (byte & 0xC0) == 0x80;
}

std::size_t characters_in(std::string_view text) {
  return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, continues_character));
}

std::string excerpt(const SourceLines& lines, Position position) {
  const auto visible = lines.line().substr(0, lines.hidden_from());
  const auto at = std::min<std::size_t>(position.column - 1, visible.size());
  auto from = at - std::min(at, shown_before);
  auto to = std::min(visible.size(), at + shown_after);
  while (from < at && continues_character(visible[from])) ++from;
  while (to > at && to < visible.size() && continues_character(visible[to])) --to;

  const auto before = (from > 0 ? "..." : "") + printable(visible.substr(from, at - from));
  auto after = printable(visible.substr(at, to - at));
  if (to < visible.size()) {
    after += "...";
  } else if (!trim(lines.line().substr(visible.size())).empty()) {
    after += visible.ends_with(':') ? " (hidden)" : "(hidden)";
  }
  return fmt::format("{:5} | {}{}\n{:5} | {:>{}}\n", position.line, before, after, "", "^",
                     characters_in(before) + 1);
}

}  // namespace

std::string report(std::string_view file, std::string_view text, const Loaded& loaded) {
  if (loaded.diagnostics.empty()) return {};
  auto diagnostics = loaded.diagnostics;
  std::ranges::stable_sort(diagnostics, {}, &Diagnostic::position);
  const auto source = text.size() > limits::file_bytes ? std::string() : normalized(text);
  const bool is_binary = source.find('\0') != std::string::npos;
  SourceLines lines(source, loaded.secrets);
  std::string out;
  for (const auto& [position, message, severity] : diagnostics) {
    lines.move_to(position.line);
    const auto before = lines.line().substr(0, position.column - 1);
    const auto column = position.column - (before.size() - characters_in(before));
    out += fmt::format("{}:{}:{}: {}{}\n", file, position.line, column,
                       severity == Diagnostic::Severity::warning ? "warning: " : "", printable(message));
    if (!is_binary && !trim(lines.line()).empty()) out += excerpt(lines, position);
  }
  return out;
}

}  // namespace panelgate::loader
