// Points that drive a panel's page, backlight or buzzer, and that follow the first two.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "mapping/plant.hpp"

namespace panelgate::sync {

/// Whether the widget's property belongs to the whole panel, and so has no place in its memory.
bool is_property_link(const WidgetConfig& widget);

/// A link acts only when what its widget would show changes, so that a PLC that writes the same page in every
/// cycle does not hold the operator on it.
class PropertyLinks : private PlantObserver {
 public:
  struct Handlers {
    std::function<void(PanelId, const std::string&)> on_problem;
    std::function<void(PanelId)> on_saturated;
  };

  PropertyLinks(Plant& plant, Handlers handlers);
  ~PropertyLinks() override;
  /// Whether the plant has ever refused a link's write because the links did not come to rest. Asking clears
  /// it.
  bool take_loop() { return std::exchange(looped_, false); }

 private:
  struct Link {
    PointId point = 0;
    const WidgetConfig* widget = nullptr;
    std::optional<PointId> target;  ///< The panel's built-in point; absent for a beep.
    std::optional<Number> shown;
    bool is_new = true;  ///< It has yet to apply the value that its point came with.
  };

  void on_batch_end(std::span<const PointId> changed) override;
  void on_map_replaced(const MapChange& change) override;
  void on_map_ready() override;
  void bind();
  std::optional<Number> shown_by(const Link& link) const;
  void drive(Link& link);
  void follow(Link& link, bool at_start = false);
  void write(const Link& link, PointId point, Value raw, Origin origin);

  Plant& plant_;
  Handlers handlers_;
  std::vector<Link> links_;
  std::multimap<PointId, Link*> by_point_;  ///< Each link, under its own point and under its target.
  bool looped_ = false;
};

/// Tries a few values on each point whose links could feed back into it, and names those that never settle.
std::vector<Diagnostic> find_link_loops(const Map& map);

}  // namespace panelgate::sync
