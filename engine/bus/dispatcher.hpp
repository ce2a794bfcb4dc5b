// Keeps a session for each of the plant's panels, and brings it the writes and commands that concern it.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "engine/sync/session.hpp"
#include "mapping/plant.hpp"

namespace panelgate::bus {

class Dispatcher : private PlantObserver {
 public:
  struct Handlers {
    /// A session on this bus may have something new to send.
    std::function<void(std::uint32_t bus)> on_work;
    /// After a reload. The sessions that it ended are destroyed when this returns.
    std::function<void()> on_rebuilt;
  };

  Dispatcher(Plant& plant, Handlers handlers);
  ~Dispatcher() override;

  const sync::Session& session(PanelId panel) const { return *sessions_[panel]; }
  std::vector<sync::Session*> sessions_on(std::uint32_t bus) const;
  /// Whether every widget of the point has been sent its value.
  bool is_shown(PointId point) const;

 private:
  void on_write(const Write& write) override;
  void on_stale(PointId point) override;
  void on_map_replaced(const MapChange& change) override;
  void build();
  template <typename Visit>
  void for_each_panel_of(PointId point, Visit visit) const;

  Plant& plant_;
  Handlers handlers_;
  std::vector<std::unique_ptr<sync::Session>> sessions_;
  /// The map that the sessions were built for: until they hear of a reload, its ids mean nothing to them.
  const Map* map_ = nullptr;
};

}  // namespace panelgate::bus
