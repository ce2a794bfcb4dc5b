// What Home Assistant has been told about each panel, and what it has yet to be told.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "adapters/mqtt/message.hpp"
#include "mapping/map.hpp"
#include "support/json/node.hpp"

namespace panelgate::mqtt {

class Discovery {
 public:
  /// About 2 ms of work.
  static constexpr PointId points_per_call = 200;

  /// For a broker or a Home Assistant that knows nothing.
  void resend_all(const Map& map);
  /// Queues the panels that a reload may have changed. Returns the topics of devices that are gone.
  std::vector<std::string> follow(const Map& map);
  /// Learns from a stored message what an earlier run told, so that entities removed since then go too.
  void recall(const Map& map, const Message& stored);
  /// Appends one panel's messages at most, since they are large. False if that panel needs another call.
  bool take(const Map& map, Messages& out);
  bool idle() const { return due_.empty() && !draft_; }

 private:
  using Platforms = std::map<std::string, std::string>;  ///< By component.
  struct Told {
    Platforms platforms;
    std::size_t payload_hash = 0;
  };
  /// A panel's entities, up to the point `next`.
  struct Draft {
    PanelId panel;
    PointId next;
    json::Node components;
    Platforms platforms;
  };

  void publish(const Map& map, Draft draft, Messages& out);
  void queue_all(const Map& map);

  std::set<PanelId> due_;
  std::optional<Draft> draft_;
  std::map<std::string, Told> told_;  ///< By topic.
};

}  // namespace panelgate::mqtt
