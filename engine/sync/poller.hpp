// Chooses what to read from a panel, and when.
#pragma once

#include <deque>
#include <set>

#include "engine/sync/judge.hpp"

namespace panelgate::sync {

struct Query {
  Range range;
  Lane lane = Lane::polls;
  bool status = false;
  std::uint64_t round = 0;  ///< 0 outside a round.
};

/// Reads go in rounds: the inputs and buttons, the status, then a hearing of the witnesses, so that whatever
/// the first part found is checked for a reboot afterwards. Beside them, an audit walks over every output.
class Poller {
 public:
  Poller(Context& context, const Memory& memory, Painter& painter, Judge& judge, std::set<SlotId>& to_read);

  TimePoint ready_at(Lane lane) const;
  std::optional<Query> take(Lane lane);
  /// True if that completed a round, which the judge can now rule on.
  bool finished(const Query& query, bool answered);

  Query status_query() const;
  /// Starts the next round as soon as this one is over.
  void hurry() { next_round_ = next_scan_ = {}; }
  /// Drops this round. The next one, at `start`, is a full one.
  void restart(TimePoint start);

 private:
  std::optional<Query> take_urgent();
  std::optional<Query> take_audit();
  void start_round();
  bool audit_reads(SlotId id) const;
  void audit_rewrite(SlotId id);

  Context& context_;
  const Memory& memory_;
  Painter& painter_;
  Judge& judge_;
  std::set<SlotId>& to_read_;
  std::vector<Range> polled_;

  std::deque<Query> queries_;
  enum class Stage : std::uint8_t { idle, scan, hearing } stage_ = Stage::idle;
  std::uint64_t round_ = 0;
  bool all_heard_ = true;
  TimePoint next_round_{};
  TimePoint next_scan_{};
  TimePoint next_hearing_{};
  TimePoint next_retry_{};
  TimePoint next_audit_{};
  SlotId audit_cursor_ = 0;
  SlotId urgent_cursor_ = 0;
};

/// How often the status is read, whatever `poll` says: reboots must be noticed soon.
Duration status_interval(const PanelConfig& panel);
/// The least time between two hearings when nothing has changed.
inline constexpr auto hearing_interval = std::chrono::milliseconds(350);

}  // namespace panelgate::sync
