// What every measurement works with: the panel's places, the link to it, the person and the report.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "commissioning/verify/panel_link.hpp"
#include "commissioning/verify/verify.hpp"
#include "engine/sync/plan.hpp"

namespace panelgate::verify {

using sync::Slot;

/// A place and what it held.
struct Reading {
  const Slot* slot = nullptr;
  Bytes bytes;
};

/// A number that has been seen to keep what is written.
struct Scratch {
  const Slot* slot = nullptr;
  /// All three differ from each other, from 0 and from what it held.
  std::array<Bytes, 3> values;
};

struct Bench {
  Bench(probe::Line& line, const Map& whole_map, PanelId id, const Dialogue& person);

  /// "level (VP 0x1000)"
  std::string name_of(const Slot& slot) const;
  /// The number, the text in quotes, or else the bytes.
  static std::string value_of(const Slot& slot, ByteView bytes);
  /// "page 2 (alarms)"
  std::string page_name(std::uint16_t page) const;
  /// Whether writing it could press a button, or change what a button holds.
  bool belongs_to_button(const Slot& slot) const;
  bool has_widgets() const { return protocol->traits().family == "XFD"; }

  bool must_end() const { return link.failure() || dialogue.wants_stop(); }
  /// False if the run must end first.
  bool wait(Duration time);
  /// Whether the place gives back what is written to it.
  bool keeps(const Slot& slot, ByteView bytes);

  const Map& map;
  PanelId panel_id;
  const PanelConfig& panel;
  const BusConfig& bus;
  const panels::ProtocolKind& kind;
  std::unique_ptr<panels::Protocol> protocol;
  sync::Plan plan;
  PanelLink link;
  const Dialogue& dialogue;
  Report report;

  // What one measurement finds and a later one needs.
  std::optional<Duration> tick;       ///< How often the panel serves its port, where it does so by a clock.
  std::vector<Reading> steady;        ///< Numbers that kept still while they were watched.
  std::vector<const Slot*> restless;  ///< Those that the panel changed.
  std::vector<const Slot*> deaf;      ///< Those that were written, and showed no test value.
  bool answers_reliably = false;
  bool counts_run_time = false;
  bool hides_widgets = false;  ///< Those of other pages cannot be read.
  bool rebuilds = false;
};

}  // namespace panelgate::verify
