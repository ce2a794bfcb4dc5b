#include "adapters/mqtt/topics.hpp"

#include <algorithm>
#include <utility>

namespace panelgate::mqtt {
namespace {

/// Walks a topic's levels, of which any may be empty.
class Levels {
 public:
  explicit Levels(std::string_view topic) : rest_(topic) {}
  std::optional<std::string_view> next() {
    if (ended_) return std::nullopt;
    const auto slash = rest_.find('/');
    const auto level = rest_.substr(0, slash);
    ended_ = slash == std::string_view::npos;
    if (!ended_) rest_.remove_prefix(slash + 1);
    return level;
  }

 private:
  std::string_view rest_;
  bool ended_ = false;
};

/// A leading wildcard does not reach the broker's own topics, such as $SYS.
bool hidden_from(std::string_view filter, std::string_view topic) {
  return topic.starts_with('$') && (filter.starts_with('+') || filter.starts_with('#'));
}

/// The narrowest filter that covers both, if some topic matches both.
std::optional<std::string> common_cover(std::string_view first, std::string_view second) {
  if (hidden_from(first, second) || hidden_from(second, first)) return std::nullopt;
  Levels left_levels(first);
  Levels right_levels(second);
  std::string cover;
  while (true) {
    const auto left = left_levels.next();
    const auto right = right_levels.next();
    if (left == "#" || right == "#") return cover + '#';
    if (!left && !right) return cover.substr(0, cover.size() - 1);
    if (!left || !right || (left != right && left != "+" && right != "+")) return std::nullopt;
    cover.append(left == right ? *left : "+").push_back('/');
  }
}

void merge_wildcard(Filters& wildcards, std::string filter, std::uint8_t qos) {
  for (auto other = wildcards.begin(); other != wildcards.end();) {
    if (auto cover = common_cover(filter, other->first)) {
      filter = std::move(*cover);
      qos = std::max(qos, other->second);
      wildcards.erase(other);
      other = wildcards.begin();  // The wider filter may now reach one that was passed.
    } else {
      ++other;
    }
  }
  wildcards.emplace(std::move(filter), qos);
}

}  // namespace

std::string status_topic(const Map& map) {
  return map.mqtt->prefix + "/status";
}

std::string panel_topic(const Map& map, PanelId panel, std::string_view leaf) {
  const auto& prefix = map.mqtt->prefix;
  const auto& name = map.panels[panel].name;
  std::string topic;
  topic.reserve(prefix.size() + name.size() + leaf.size() + 2);
  topic.append(prefix).append("/").append(name).append("/").append(leaf);
  return topic;
}

std::string state_topic(const Map& map, PointId point) {
  return panel_topic(map, map.points[point].panel, map.points[point].name);
}

std::optional<std::string> stale_topic(const Map& map, PointId point) {
  const auto& config = map.points[point];
  if (!config.can_go_stale()) return std::nullopt;
  return state_topic(map, point) + "/stale";
}

std::string birth_topic(const Map& map) {
  return map.mqtt->discovery_prefix + "/status";
}

Message status_message(std::string topic, bool online) {
  return {.topic = std::move(topic), .payload = online ? "online" : "offline", .qos = 1, .retain = true};
}

Message erasure(std::string topic) {
  return {.topic = std::move(topic), .qos = 1, .retain = true};
}

std::optional<OwnTopic> split_own_topic(std::string_view prefix, std::string_view topic) {
  if (!topic.starts_with(prefix) || !topic.substr(prefix.size()).starts_with('/')) return std::nullopt;
  Levels levels(topic.substr(prefix.size() + 1));
  const auto panel = levels.next();
  const auto leaf = levels.next();
  const auto suffix = levels.next();
  if (!leaf || suffix == "" || levels.next()) return std::nullopt;
  return OwnTopic{*panel, *leaf, suffix.value_or("")};
}

bool has_wildcard(std::string_view filter) {
  return filter.find_first_of("+#") != std::string_view::npos;
}

bool matches(std::string_view filter, std::string_view topic) {
  if (hidden_from(filter, topic)) return false;
  Levels wanted_levels(filter);
  Levels given_levels(topic);
  while (true) {
    const auto wanted = wanted_levels.next();
    const auto given = given_levels.next();
    if (wanted == "#") return true;
    if (!wanted || !given) return !wanted && !given;
    if (wanted != "+" && wanted != given) return false;
  }
}

Filters without_overlaps(const Filters& filters) {
  Filters wildcards;
  for (const auto& [filter, qos] : filters) {
    if (has_wildcard(filter)) merge_wildcard(wildcards, filter, qos);
  }
  Filters result = wildcards;
  for (const auto& entry : filters) {
    const auto covers = [&](const auto& wildcard) { return matches(wildcard.first, entry.first); };
    if (!has_wildcard(entry.first) && std::ranges::none_of(wildcards, covers)) result.insert(entry);
  }
  return result;
}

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
