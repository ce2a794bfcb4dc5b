#include "adapters/mqtt/discovery.hpp"

#include <algorithm>
#include <utility>

#include "adapters/mqtt/entities.hpp"

namespace panelgate::mqtt {

void Discovery::resend_all(const Map& map) {
  for (auto& entry : told_) entry.second.payload_hash = 0;
  queue_all(map);
}

std::vector<std::string> Discovery::follow(const Map& map) {
  draft_.reset();
  queue_all(map);
  auto before = std::exchange(told_, {});
  for (const auto panel : due_) told_.insert(before.extract(discovery_topic(map, panel)));
  std::vector<std::string> gone;
  gone.reserve(before.size());
  for (const auto& entry : before) gone.push_back(entry.first);
  return gone;
}

void Discovery::recall(const Map& map, const Message& stored) {
  PanelId panel = 0;
  while (panel < map.panels.size() && discovery_topic(map, panel) != stored.topic) ++panel;
  if (panel == map.panels.size()) return;
  const auto device = json::parse(stored.payload);
  const auto* components = device ? device->find("components") : nullptr;
  if (components == nullptr) return;
  auto& told = told_[stored.topic];
  for (const auto& component : components->children) {
    const auto* platform = component.find("platform");
    if (platform != nullptr) told.platforms.insert_or_assign(component.key, platform->text);
  }
  due_.insert(panel);
}

bool Discovery::take(const Map& map, Messages& out) {
  if (idle()) return true;
  if (!draft_) {
    const auto panel = due_.extract(due_.begin()).value();
    draft_ = {panel, map.panels[panel].first_point, json::object()};
  }
  const auto end = map.panels[draft_->panel].end_point;
  for (const auto stop = std::min(end, draft_->next + points_per_call); draft_->next < stop; ++draft_->next) {
    for (const auto& entity : components_of(map, draft_->next).children) {
      draft_->platforms[entity.key] = entity.find("platform")->text;
      draft_->components.add(entity.key, json::printed(entity));
    }
  }
  if (draft_->next < end) return false;
  publish(map, *std::exchange(draft_, std::nullopt), out);
  return true;
}

void Discovery::publish(const Map& map, Draft draft, Messages& out) {
  const auto topic = discovery_topic(map, draft.panel);
  auto& told = told_[topic];
  Platforms obsolete;
  std::ranges::set_difference(told.platforms, draft.platforms, std::inserter(obsolete, obsolete.end()));
  told.platforms = std::move(draft.platforms);
  if (!obsolete.empty()) {
    // Home Assistant removes an entity when it is listed with nothing but its platform, not when it is
    // absent.
    auto removal = draft.components;
    std::erase_if(removal.children, [&](const json::Node& entity) { return obsolete.contains(entity.key); });
    for (const auto& [key, platform] : obsolete) {
      removal.add(key, json::object().add("platform", json::string(platform)));
    }
    out.push_back({topic, json::print(device_of(map, draft.panel, std::move(removal))), 1, true});
    told.payload_hash = 0;
  }

  auto payload = json::print(device_of(map, draft.panel, std::move(draft.components)));
  const auto hash = std::hash<std::string>{}(payload);
  if (std::exchange(told.payload_hash, hash) != hash) out.push_back({topic, std::move(payload), 1, true});
}

void Discovery::queue_all(const Map& map) {
  due_.clear();
  if (!map.mqtt || !map.mqtt->home_assistant) return;
  for (PanelId panel = 0; panel < map.panels.size(); ++panel) due_.insert(panel);
}

}  // namespace panelgate::mqtt
