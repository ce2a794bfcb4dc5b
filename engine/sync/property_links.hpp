// Points that drive a panel's page, backlight or buzzer, and that follow the first two.
#pragma once

#include <vector>

#include "engine/sync/context.hpp"
#include "engine/sync/plan.hpp"

namespace panelgate::sync {

/// They act only when what the widget would show changes, so that a PLC that writes the same page in every
/// cycle does not hold the operator on it.
class PropertyLinks {
 public:
  PropertyLinks(Context& context, const std::vector<PropertyWidget>& widgets);
  /// Applies the values that points already have. With `before`, after a reload, only those of new links.
  void start(const PropertyLinks* before);
  void point_changed(PointId point);

 private:
  struct Link {
    PropertyWidget source;
    std::optional<PointId> target;  ///< Absent for a beep.
    std::optional<Number> shown;
  };

  std::optional<Number> shown_by(const Link& link) const;
  void drive(Link& link);
  void follow(Link& link, Origin origin);

  Context& context_;
  std::vector<Link> links_;
};

}  // namespace panelgate::sync
