// The search for the panels on one line.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "commissioning/probe/line.hpp"
#include "commissioning/probe/search_order.hpp"

namespace panelgate::probe {

struct Found {
  Candidate settings;
  std::string protocol;
  std::string version;  ///< As the panel sent it; empty where its protocol has none.
  std::string doubt;    ///< A sentence on what no read can tell.
};

/// Whether its kind has no address, so that no other panel can be on its line.
bool needs_own_bus(const Found& found);

struct Findings {
  std::vector<Found> panels;  ///< All at one rate.
  bool echo = false;
  /// Bytes that were neither an echo nor an answer, by baud rate.
  std::map<std::uint32_t, std::size_t> stray_bytes;
  std::vector<std::uint32_t> refused_bauds;  ///< That the adapter cannot do.
  std::optional<Error> failure;              ///< Why the search ended early.
};

struct Progress {
  /// `done` of `total` have been tried. The total shrinks once a panel fixes the rate.
  std::function<void(const Candidate& next, std::size_t done, std::size_t total)> trying;
  std::function<void(const Found&)> found;
};

/// `timeout` replaces each protocol's own wait for an answer.
Findings search(Line& line, const Scope& scope, const Progress& progress = {},
                std::optional<Duration> timeout = std::nullopt);

}  // namespace panelgate::probe
