#include "adapters/mqtt/routes.hpp"

namespace panelgate::mqtt {

Routes::Routes(const Map& map) {
  if (!map.mqtt) return;
  const auto& config = *map.mqtt;
  Filters wanted{
      {config.prefix + "/+/+/set", config.qos}, {config.prefix + "/+/command", 1}, {status_topic(map), 0}};
  if (config.home_assistant) wanted.emplace(birth_topic(map), 0);

  points_.resize(map.panels.size());
  for (PanelId id = 0; id < map.panels.size(); ++id) panels_.emplace(map.panels[id].name, id);
  for (PointId id = 0; id < map.points.size(); ++id) {
    const auto& point = map.points[id];
    points_[point.panel].emplace(point.name, id);
    if (!point.publish.topic.empty())
      published_.emplace(point.publish.topic, point.publish.retain.value_or(config.retain));
    if (point.subscription() == nullptr) continue;
    const auto& filter = point.subscription()->topic;
    (has_wildcard(filter) ? wildcards_ : exact_)[filter].push_back(id);
    wanted.emplace(filter, config.qos);
  }
  filters_ = without_overlaps(wanted);
}

std::optional<PanelId> Routes::panel(std::string_view name) const {
  const auto found = panels_.find(name);
  return found == panels_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<PointId> Routes::point(PanelId panel, std::string_view name) const {
  const auto found = points_[panel].find(name);
  return found == points_[panel].end() ? std::nullopt : std::optional(found->second);
}

std::vector<PointId> Routes::subscribers(std::string_view topic) const {
  std::vector<PointId> points;
  if (const auto found = exact_.find(topic); found != exact_.end()) points = found->second;
  for (const auto& [filter, subscribed] : wildcards_) {
    if (matches(filter, topic)) points.insert(points.end(), subscribed.begin(), subscribed.end());
  }
  return points;
}

}  // namespace panelgate::mqtt
