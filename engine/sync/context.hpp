// What the parts of one panel's session share.
#pragma once

#include <cstdint>
#include <string>

#include "adapters/panels/protocol.hpp"
#include "engine/sync/counters.hpp"
#include "mapping/plant.hpp"
#include "support/io/log.hpp"

namespace panelgate::sync {

using namespace panels;

/// Counts the frames sent to a panel. It handles them in order, so stamps order what happened on it.
using Stamp = std::uint64_t;

/// How long after a touch its upload may still come.
inline constexpr auto latest_upload = std::chrono::seconds(2);

struct Context {
  Context(Plant& the_plant, PanelId the_panel, Protocol& the_protocol)
      : plant(the_plant), panel(the_panel), protocol(the_protocol) {}

  const PanelConfig& config() const { return plant.map().panels[panel]; }
  const Traits& traits() const { return protocol.traits(); }
  TimePoint now() const { return plant.now(); }
  /// How long the panel may take to answer.
  Duration patience() const { return config().timeout.value_or(traits().reply_timeout); }

  /// Logs at a bounded rate, and keeps it as the panel's last problem.
  void warn(const std::string& problem);
  /// Counts what did not fit when a point's value was encoded for the widget at `location`.
  void count_losses(const Encoded& encoded, PointId point, Location location);
  /// Counts an operator's action and tells the hosts of it.
  void report_touch(std::string type, std::optional<PointId> point, Fields details);

  Plant& plant;
  PanelId panel;
  Protocol& protocol;
  Stamp stamp = 1;  ///< That of the next frame to be sent.
  PanelCounters counters;
  std::string last_problem;

 private:
  log::Throttle warnings_{std::chrono::seconds(5)};
  log::Throttle losses_;
};

}  // namespace panelgate::sync
