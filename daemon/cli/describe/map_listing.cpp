#include "daemon/cli/describe/map_listing.hpp"

#include <algorithm>
#include <vector>

#include "daemon/cli/describe/point_row.hpp"
#include "mapping/loader/source_text.hpp"
#include "mapping/text.hpp"

namespace panelgate::daemon {
namespace {

template <typename Visit>
void for_each_row(const Map& map, Visit visit) {
  for (PointId point = 0; point < map.points.size(); ++point) {
    if (!map.is_built_in(point)) visit(point_row(map, point));
  }
}

std::string cell_text(const json::Node& cell) {
  if (cell.kind == json::Node::Kind::null) return {};
  std::string text = cell.text;
  for (const auto& part : cell.children) text += (text.empty() ? "" : "; ") + part.text;
  return text;
}

std::string csv_field(const json::Node& cell) {
  auto text = cell_text(cell);
  // A spreadsheet would run these as formulas.
  const bool looks_like_formula = trim(text).find_first_of("=+-@") == 0 || text.find_first_of("\t\r\n") == 0;
  if (looks_like_formula && cell.kind != json::Node::Kind::number) text.insert(0, "'");
  // Some spreadsheets split at semicolons and tabs too.
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

/// In a terminal's cells. The three-byte characters from U+3000 on, which are East Asian, take two.
std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const char letter : text) {
    const auto byte = static_cast<std::uint8_t>(letter);
    if ((byte & 0xC0) != 0x80) width += byte >= 0xE3 ? 2 : 1;
  }
  return width;
}

}  // namespace

std::string listing_table(const Map& map) {
  using Line = std::array<std::string, listing_columns.size()>;
  std::vector<Line> lines(1);
  std::ranges::copy(listing_columns, lines[0].begin());
  // A column that is empty throughout, or only repeats the topic, stays at 0 and is left out.
  std::array<std::size_t, listing_columns.size()> widths{};
  for_each_row(map, [&](const json::Node& row) {
    Line& line = lines.emplace_back();
    for (std::size_t column = 0; column < line.size(); ++column) {
      line[column] = loader::printable(cell_text(row.children[column]));
      if (line[column].empty() || listing_columns[column] == "set_topic") continue;
      widths[column] =
          std::max({widths[column], display_width(line[column]), listing_columns[column].size()});
    }
  });
  std::string out;
  for (const Line& line : lines) {
    std::string text;
    for (std::size_t column = 0; column < line.size(); ++column) {
      if (widths[column] == 0) continue;
      const std::string_view cell = line[column].empty() ? std::string_view("-") : line[column];
      text.append(cell).append(widths[column] + 2 - display_width(cell), ' ');
    }
    out.append(trim(text)).push_back('\n');
  }
  return lines.size() > 1 ? out : "The map has no points.\n";
}

std::string listing_csv(const Map& map) {
  std::string out;
  for (const auto column : listing_columns) out.append(column).push_back(',');
  out.back() = '\n';
  for_each_row(map, [&](const json::Node& row) {
    for (const auto& cell : row.children) out.append(csv_field(cell)).push_back(',');
    out.back() = '\n';
  });
  return out;
}

std::string listing_json(const Map& map) {
  std::string out = "[";
  for_each_row(map,
               [&](const json::Node& row) { out += (out.size() > 1 ? ",\n" : "\n") + json::print(row); });
  return out + "\n]\n";
}

}  // namespace panelgate::daemon
