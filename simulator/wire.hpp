// One bus's wire and the simulated panels on it. It does no I/O and is handed the time.
#pragma once

#include <cstdint>
#include <memory>

#include "mapping/map.hpp"
#include "simulator/faults.hpp"
#include "simulator/panel.hpp"

namespace panelgate::sim {

struct WireCounters {
  std::uint64_t bytes_from_host = 0;
  std::uint64_t bytes_from_panels = 0;
  Duration host_busy{};  ///< Wire time of those bytes.
  Duration panels_busy{};
  Duration longest_backlog{};  ///< The longest that a write of the host's waited behind its earlier ones.
  /// Times that two talked at once on a half-duplex wire, or that a reply found it taken.
  std::uint64_t collisions = 0;
  std::uint64_t faults = 0;  ///< Injected so far.
};

/// The same seed and the same calls give the same bytes. Time must never run backwards.
class Wire {
 public:
  /// The panels start switched on, with their boot long past. The map need not outlive the wire,
  /// and each of its protocols must have a twin.
  Wire(const Map& map, std::uint32_t bus, TimePoint now, std::uint64_t seed = 1);
  ~Wire();

  /// Panels whose name, protocol and protocol keys are unchanged keep their memory.
  void replace_map(const Map& map, std::uint32_t bus, TimePoint now);

  /// The host sends; the bytes follow any that it sent before, at the baud rate.
  void write(ByteView bytes, TimePoint now);
  void advance(TimePoint now);
  /// When advance() next has work, or `never`.
  TimePoint next_deadline() const;
  /// The bytes that have reached the host since the last call.
  Bytes take_received();
  /// When the last byte that the host has written will have left.
  TimePoint host_done_at() const;

  /// The host's own rate. A panel at another rate neither understands it nor is understood.
  void set_baud(std::uint32_t baud);

  /// `{}` switches all faults off.
  void set_faults(const Faults& faults);
  const Faults& faults() const;
  /// Whether to log what becomes of each frame that a panel sends.
  void set_tracing(bool tracing);
  const WireCounters& counters() const;
  /// Of all its panels together.
  std::uint64_t violations() const;

  /// These take a panel that is on this bus.
  Panel& panel(PanelId panel);
  const Panel& panel(PanelId panel) const;
  void power_off(PanelId panel, TimePoint now);
  void power_on(PanelId panel, TimePoint now, const Boot& boot = {});
  void power_cycle(PanelId panel, TimePoint now, const Boot& boot = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace panelgate::sim
