#include "adapters/web/point_search.hpp"

#include <algorithm>
#include <array>

#include "adapters/web/target.hpp"

namespace panelgate::web {
namespace {

/// In the order of their enums.
constexpr std::array<std::string_view, 8> register_page_words{"str", "n32",   "bmp", "g16",
                                                              "n16", "flash", "n64", "coil"};
constexpr std::array<std::string_view, 4> poll_table_words{"holding", "input", "coil", "discrete"};

void append_address(std::string& text, std::string_view table, unsigned address,
                    std::optional<std::uint8_t> bit) {
  text.append(table).append(1, ':').append(std::to_string(address));
  if (bit) text.append(1, '.').append(std::to_string(*bit));
}

void make_lower_case(std::string& text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
}

}  // namespace

std::string modbus_address(const PointConfig& point) {
  std::string text;
  if (!point.modbus) return text;
  append_address(text, register_page_words.at(static_cast<std::size_t>(point.modbus->page)),
                 point.modbus->address, point.bit);
  return text;
}

std::string source_of(const Map& map, const PointConfig& point) {
  const auto* poll = point.poll();
  if (poll == nullptr) return point.subscription() != nullptr ? point.subscription()->topic : "";
  std::string text = map.devices[poll->device].name + ' ';
  append_address(text, poll_table_words.at(static_cast<std::size_t>(poll->table)), poll->address, poll->bit);
  return text;
}

const std::vector<PointId>& PointSearch::find(const Map& map, std::optional<PanelId> panel,
                                              std::string_view words) {
  std::string lower(words);
  make_lower_case(lower);
  if (question_ == std::pair(panel, lower)) return found_;
  question_.emplace(panel, lower);

  std::vector<std::string_view> wanted;
  for (std::string_view rest = lower; !rest.empty();) {
    if (const auto word = take_until(rest, ' '); !word.empty()) wanted.push_back(word);
  }
  found_.clear();
  std::string text;
  const auto is_in_text = [&text](std::string_view word) { return text.find(word) != std::string::npos; };
  for (PointId id = 0; id < map.points.size(); ++id) {
    const PointConfig& point = map.points[id];
    if (panel && point.panel != *panel) continue;
    if (!wanted.empty()) {
      text.assign(map.panels[point.panel].name).append(1, '/').append(point.name);
      text.append(1, ' ').append(modbus_address(point)).append(1, ' ').append(source_of(map, point));
      make_lower_case(text);
    }
    if (std::ranges::all_of(wanted, is_in_text)) found_.push_back(id);
  }
  return found_;
}

}  // namespace panelgate::web
