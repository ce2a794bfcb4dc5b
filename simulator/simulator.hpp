// Simulated panels on the event loop: a pseudo-terminal for each bus, a log of what they show, and a console.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "mapping/map.hpp"
#include "mapping/result.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::sim {

class Site;

class Simulator {
 public:
  enum class Placement : std::uint8_t {
    private_links,  ///< In a temporary folder, for a gateway in this process.
    as_mapped,      ///< At the buses' own device paths and loopback addresses, for a gateway in another.
  };
  struct Settings {
    Placement placement = Placement::private_links;
    bool console = true;  ///< Whether to take commands from standard input.
  };

  static Result<std::unique_ptr<Simulator>> start(io::EventLoop& loop, const Map& map, Settings settings);
  /// Removes the links that it made.
  ~Simulator();

  /// Follows a reload. Unchanged panels keep their memory, and buses that keep their name keep their path.
  std::optional<Error> replace_map(const Map& map);
  /// Where a bus of the current map is to be opened. The path outlasts unplugging.
  std::string device_path(std::uint32_t bus) const;
  /// Points the buses of the map last given at their pseudo-terminals, dropping what those refuse.
  void redirect(Map& map) const;

  /// Runs one console line and returns its answer, which may be empty.
  Result<std::string> execute(std::string_view line);
  /// Lets `action` touch or switch the panels, then sends on whatever they have to say to that.
  std::optional<Error> operate(const std::function<std::optional<Error>(Site&, TimePoint now)>& action);
  const Site& site() const;

 private:
  struct State;
  explicit Simulator(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace panelgate::sim
