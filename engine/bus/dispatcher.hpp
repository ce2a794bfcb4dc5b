// Keeps a session for each of the plant's panels, and brings it the writes and commands that concern it.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "engine/sync/property_links.hpp"
#include "engine/sync/session.hpp"
#include "mapping/plant.hpp"

namespace panelgate::bus {

class Dispatcher : private PlantObserver {
 public:
  /// A session on this bus may have something new to send.
  using OnWork = std::function<void(std::uint32_t bus)>;

  Dispatcher(Plant& plant, OnWork on_work);
  ~Dispatcher() override;
  /// The first phase of a reload. The sessions that it ends live until the second.
  void rebind(const MapChange& change);

  const sync::Session& session(PanelId panel) const { return *sessions_[panel]; }
  std::vector<sync::Session*> sessions_on(std::uint32_t bus) const;
  /// Whether every widget of the point has been sent its value.
  bool is_shown(PointId point) const;
  bool waits_for_page(PointId point) const;

 private:
  void on_write(const Write& write) override;
  void on_stale(PointId point) override;
  void on_map_ready() override;
  void build();
  template <typename Visit>
  void for_each_panel_of(PointId point, Visit visit) const;

  Plant& plant_;
  OnWork on_work_;
  std::vector<std::unique_ptr<sync::Session>> sessions_;
  /// Destroying one answers its waiting commands, whose senders may then write points.
  std::vector<std::unique_ptr<sync::Session>> ended_;
  sync::PropertyLinks links_;
};

}  // namespace panelgate::bus
