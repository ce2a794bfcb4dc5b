#include "commissioning/verify/report.hpp"

#include <fmt/format.h>

#include <array>
#include <sstream>

namespace panelgate::verify {
namespace {

constexpr auto topic_titles = std::to_array<std::string_view>({
    "Turnaround",      "Receive buffer",   "Echo",
    "Block replies",   "Run-time counter", "Own changes",
    "Starting values", "Acknowledgements", "Bursts",
    "Orders",          "Page change",      "Widget limits",
    "Read elsewhere",  "Write elsewhere",  "Entering a page",
    "Widget ids",      "Held widget",      "Touch report",
    "Keyboard",        "report_str",       "Asleep",
    "Reboot",          "Put back",         "Ended early",
});
static_assert(topic_titles.size() == static_cast<std::size_t>(Topic::ended_early) + 1);

constexpr std::size_t title_width = 18;
constexpr std::size_t report_width = 100;

std::string row_of(std::string_view title, const std::string& finding) {
  std::string text;
  std::string line = fmt::format("{:{}}", title, title_width - 1);
  std::istringstream words(finding);
  for (std::string word; words >> word;) {
    if (line.size() >= title_width && line.size() + 1 + word.size() > report_width)
      text += std::exchange(line, std::string(title_width - 1, ' ')) + '\n';
    line += ' ' + word;
  }
  return text + line + '\n';
}

std::string section_of(std::span<const MapKey> keys, bool on_bus, const std::string& name) {
  std::string lines;
  for (const auto& key : keys) {
    if (key.on_bus == on_bus) lines += fmt::format("    {}: {}  # {}\n", key.name, key.value, key.reason);
  }
  return lines.empty() ? "" : fmt::format("{}:\n  {}:\n{}", on_bus ? "buses" : "panels", name, lines);
}

}  // namespace

void Report::skip(std::span<const Topic> topics, const std::string& reason) {
  for (const auto topic : topics) findings_.try_emplace(topic, "not measured: " + reason);
}

std::string Report::finding(Topic topic) const {
  const auto found = findings_.find(topic);
  return found == findings_.end() ? "" : found->second;
}

std::string Report::text(const std::string& bus, const std::string& panel) const {
  std::string text;
  for (const auto& [topic, finding] : findings_)
    text += row_of(topic_titles.at(static_cast<std::size_t>(topic)), finding);
  if (keys_.empty()) return text + "\nKeys to add to the map: none, going by what was measured.\n";
  return text + "\nKeys to add to the map:\n\n" + section_of(keys_, true, bus) +
         section_of(keys_, false, panel);
}

std::string in_words(Duration time) {
  const double count = std::chrono::duration<double, std::milli>(time).count();
  return fmt::format("{:.{}f} ms", count, count < 9.95 ? 1 : 0);
}

std::string as_yaml(Duration time, std::chrono::milliseconds step) {
  return fmt::format("{}ms", (time + step - Duration(1)) / step * step.count());
}

std::string joined(std::span<const std::string> items) {
  return fmt::format("{}", fmt::join(items, ", "));
}

}  // namespace panelgate::verify
