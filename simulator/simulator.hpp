// Simulated panels on the event loop: a pseudo-terminal for each bus, a log of what they show, and a console.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "mapping/part.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::sim {

class Site;

class Simulator final : public Part {
 public:
  enum class Placement : std::uint8_t {
    private_links,  ///< In a temporary folder, for a gateway in this process.
    as_mapped,      ///< At the buses' own device paths and loopback addresses, for a gateway in another.
  };
  struct Settings {
    Placement placement = Placement::private_links;
    bool console = true;  ///< Whether to take commands from standard input.
  };

  /// With private links, it points the buses of `map` at their pseudo-terminals; so does prepare().
  static Result<std::unique_ptr<Simulator>> start(io::EventLoop& loop, Map& map, Settings settings);
  /// Removes the links that it made.
  ~Simulator() override;

  /// Unchanged panels keep their memory, and buses that keep their name keep their path.
  std::optional<Error> prepare(Map& next) override;
  void abandon() override;
  void commit(const MapChange& /*change*/) override { install(); }
  /// A whole reload, where the simulator is the only part.
  std::optional<Error> replace_map(Map& map);

  /// Runs one console line and returns its answer, which may be empty.
  Result<std::string> execute(std::string_view line);
  /// Lets `action` touch or switch the panels, then sends on whatever they have to say to that.
  std::optional<Error> operate(const std::function<std::optional<Error>(Site&, TimePoint now)>& action);
  const Site& site() const;

 private:
  struct State;
  explicit Simulator(std::unique_ptr<State> state);
  void install();
  std::unique_ptr<State> state_;
};

}  // namespace panelgate::sim
