#include <fmt/core.h>

#include <cstdio>

#include "adapters/modbus/master/gateway_client.hpp"
#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "mapping/conversion.hpp"
#include "mapping/text.hpp"

namespace panelgate::daemon {
namespace {

std::string name_that_was_meant(std::string_view word, const std::vector<std::string_view>& names) {
  if (const auto meant = nearest(word, names)) return fmt::format("did you mean {}?", quote(*meant));
  return "panelgate map lists them";
}

Result<PointId> point_at(const Map& map, std::string_view path) {
  const auto slash = path.find('/');
  if (slash == std::string_view::npos) {
    return Error{fmt::format("{} is not PANEL/POINT; panelgate map lists the points", quote(path))};
  }
  const auto panel_name = path.substr(0, slash);
  const auto point_name = path.substr(slash + 1);
  std::vector<std::string_view> names;
  const auto panel = map.find_panel(panel_name);
  if (!panel) {
    for (const auto& each : map.panels) names.emplace_back(each.name);
    return Error{
        fmt::format("there is no panel {}; {}", quote(panel_name), name_that_was_meant(panel_name, names))};
  }
  if (const auto point = map.find_point(*panel, point_name)) return *point;
  for (auto point = map.panels[*panel].first_point; point < map.panels[*panel].end_point; ++point) {
    names.emplace_back(map.points[point].name);
  }
  return Error{fmt::format("{} has no point {}; {}", panel_name, quote(point_name),
                           name_that_was_meant(point_name, names))};
}

int give_up(const Error& error, std::string_view path = {}) {
  fmt::print(stderr, "panelgate: {}{}{}\n", path, path.empty() ? "" : ": ", error.message);
  return exit_failed;
}

}  // namespace

int get_command(const std::string& file, const std::string& path) {
  const auto map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  const auto point = point_at(*map, path);
  if (!point) return give_up(point.error());
  const auto raw = modbus::read_from_gateway(*map, *point);
  if (!raw) return give_up(raw.error(), path);
  fmt::print("{}\n", print_value(map->points[*point], *raw));
  return exit_ok;
}

int set_command(const std::string& file, const std::string& path, const std::string& value) {
  const auto map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  const auto point = point_at(*map, path);
  if (!point) return give_up(point.error());
  const auto raw = parse_value(map->points[*point], value);
  if (!raw) return give_up(raw.error(), path);
  const auto error = modbus::write_to_gateway(*map, *point, *raw);
  return error ? give_up(*error, path) : exit_ok;
}

}  // namespace panelgate::daemon
