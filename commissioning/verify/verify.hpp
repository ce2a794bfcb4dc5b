// Measures how one real panel behaves where its manual does not say, and leaves it as it was found.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "commissioning/probe/line.hpp"
#include "commissioning/verify/report.hpp"
#include "mapping/map.hpp"

namespace panelgate::verify {

/// The person at the panel.
struct Dialogue {
  std::function<void(const std::string& line)> tell;
  /// Nothing is written unless this returns true.
  std::function<bool(const std::string& question)> confirm;
  /// Once true, what was found is put back and the run ends.
  std::function<bool()> wants_stop;
};

struct Choices {
  /// The page to turn to and back from; otherwise one of those that the map names.
  std::optional<std::uint16_t> page;
  bool touches = true;
};

struct Outcome {
  Report report;
  std::string text;
  /// It was neither stopped nor cut off, and all that it changed is confirmed to be back.
  bool clean = false;
};

/// `map` must have passed every check. After an error nothing has been written.
Result<Outcome> verify_panel(probe::Line& line, const Map& map, PanelId panel, const Dialogue& dialogue,
                             const Choices& choices = {});

}  // namespace panelgate::verify
