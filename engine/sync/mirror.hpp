// Keeps a panel's memory and its points equal, in both directions, for one map.
#pragma once

#include <set>
#include <span>

#include "engine/sync/buttons.hpp"
#include "engine/sync/curves.hpp"
#include "engine/sync/judge.hpp"
#include "engine/sync/painter.hpp"
#include "engine/sync/poller.hpp"

namespace panelgate::sync {

/// Routes each change of a point, and each piece of memory that the panel reports, to the part that deals
/// with it.
class Mirror {
 public:
  Mirror(Context& context, Plan plan);
  /// Carries on from the mirror of the map before a reload, which is still alive.
  void inherit(const Mirror& before);

  /// True if a curve took it as a sample.
  bool point_written(const Write& write);
  void point_went_stale(PointId point);
  /// Sends the point's value even though it has not changed.
  void insist(PointId point);
  bool is_current(PointId point) const;

  void read(Range range, ByteView bytes, Stamp stamp);
  void read_page(std::uint16_t page, Stamp stamp);
  void unanswered(Range range);
  /// For a reply that came too late to be trusted.
  void read_again(const Contents& contents);
  /// The guarded witness waits for its read, so one that was lost must be made again.
  void read_guard_again();
  void uploaded(const Contents& contents);
  void touched(const Touch& touch);

  /// Takes a write from the painter, and arranges the reads that must go with it.
  std::optional<Paint> take_paint(Lane lane);
  void write_lost(Range range);
  void rewrite_outputs();
  void forget_and_repaint();
  /// A panel that counts its running time needs no witness kept for it.
  void set_has_uptime(bool has_uptime) { has_uptime_ = has_uptime; }
  /// Whether commands have set something that a reboot would undo.
  void set_has_settings(bool has_settings) { has_settings_ = has_settings; }

  Memory& memory() { return memory_; }
  Painter& painter() { return painter_; }
  Curves& curves() { return curves_; }
  Buttons& buttons() { return buttons_; }
  Judge& judge() { return judge_; }
  Poller& poller() { return poller_; }

 private:
  Range range_of(const Contents& contents) const;
  template <typename Visit>
  void for_each_slot(Range range, Visit visit);
  std::span<const std::pair<PointId, SlotId>> slots_of(PointId point) const;
  std::optional<SlotId> slot_at(Location location) const;
  /// It would not where the panel holds nothing but values, which are all being written anyway.
  bool missed_reboot_would_matter() const;

  Context& context_;
  std::set<SlotId> to_read_;
  Memory memory_;
  Painter painter_;
  Curves curves_;
  Buttons buttons_;
  Judge judge_;
  Poller poller_;
  std::vector<std::pair<PointId, SlotId>> slots_by_point_;
  bool has_inputs_ = false;
  bool has_uptime_ = false;
  bool has_settings_ = false;
};

}  // namespace panelgate::sync
