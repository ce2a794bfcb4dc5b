#include "engine/bus/dispatcher.hpp"

#include <algorithm>

namespace panelgate::bus {

Dispatcher::Dispatcher(Plant& plant, OnWork on_work)
    : plant_(plant),
      on_work_(std::move(on_work)),
      links_(plant,
             {.on_problem = [this](PanelId panel,
                                   const std::string& problem) { sessions_[panel]->context().warn(problem); },
              .on_saturated = [this](PanelId panel) { ++sessions_[panel]->context().counters.saturated; }}) {
  plant.add_observer(*this);
  plant.set_command_runner([this](PanelId panel, Command command, ReplyHandler on_reply) {
    sessions_[panel]->run(std::move(command), std::move(on_reply));
    on_work_(plant_.map().panels[panel].bus);
  });
  sessions_.resize(plant.map().panels.size());
  build();
}

Dispatcher::~Dispatcher() {
  plant_.set_command_runner(nullptr);
  plant_.remove_observer(*this);
}

void Dispatcher::build() {
  const auto points = sync::points_by_panel(plant_.map());
  for (PanelId panel = 0; panel < sessions_.size(); ++panel) {
    if (sessions_[panel]) {
      sessions_[panel]->rebind(panel, points[panel]);
    } else {
      sessions_[panel] = std::make_unique<sync::Session>(plant_, panel, points[panel]);
    }
  }
}

void Dispatcher::rebind(const MapChange& change) {
  const auto& map = plant_.map();
  ended_ = std::exchange(sessions_, {});
  sessions_.resize(map.panels.size());
  for (PanelId old = 0; old < ended_.size(); ++old) {
    const auto panel = change.panel_now[old];
    if (!panel) continue;
    const auto& before = change.before.panels[old];
    const auto& after = map.panels[*panel];
    const bool same_panel = before.protocol == after.protocol && before.options == after.options &&
                            change.before.buses[before.bus] == map.buses[after.bus];
    if (same_panel) sessions_[*panel] = std::move(ended_[old]);
  }
  build();
}

void Dispatcher::on_map_ready() {
  ended_.clear();
  for (auto& session : sessions_) session->start();
}

std::vector<sync::Session*> Dispatcher::sessions_on(std::uint32_t bus) const {
  std::vector<sync::Session*> sessions;
  for (PanelId panel = 0; panel < sessions_.size(); ++panel) {
    if (plant_.map().panels[panel].bus == bus) sessions.push_back(sessions_[panel].get());
  }
  return sessions;
}

template <typename Visit>
void Dispatcher::for_each_panel_of(PointId point, Visit visit) const {
  const auto& config = plant_.map().points[point];
  if (plant_.map().is_built_in(point)) visit(config.panel);
  for (auto widget = config.widgets.begin(); widget != config.widgets.end(); ++widget) {
    const auto first = std::ranges::find(config.widgets, widget->panel, &WidgetConfig::panel);
    if (first == widget) visit(widget->panel);
  }
}

void Dispatcher::on_write(const Write& write) {
  for_each_panel_of(write.point, [&](PanelId panel) {
    if (sessions_[panel]->point_written(write)) on_work_(plant_.map().panels[panel].bus);
  });
}

void Dispatcher::on_stale(PointId point) {
  for_each_panel_of(point, [&](PanelId panel) {
    sessions_[panel]->point_went_stale(point);
    on_work_(plant_.map().panels[panel].bus);
  });
}

bool Dispatcher::is_shown(PointId point) const {
  bool shown = true;
  for_each_panel_of(
      point, [&](PanelId panel) { shown &= plant_.panel(panel).online && sessions_[panel]->shows(point); });
  return shown;
}

bool Dispatcher::waits_for_page(PointId point) const {
  bool waits = false;
  for_each_panel_of(point, [&](PanelId panel) { waits |= sessions_[panel]->waits_for_page(point); });
  return waits;
}

}  // namespace panelgate::bus
