// Chooses what to read from a panel, and when.
#pragma once

#include <deque>
#include <set>

#include "engine/sync/exchange.hpp"
#include "engine/sync/page_tracker.hpp"
#include "engine/sync/painter.hpp"

namespace panelgate::sync {

/// Reads go in rounds. A scan of the inputs, the buttons and the status comes first, and a check of the
/// witnesses after it, so that a reboot behind anything that the scan found is seen. A check that cannot wait
/// interrupts a scan. A scan is for the page on show. Beside the rounds there are reads that cannot wait, a
/// sweep of the other pages' inputs and buttons, and a slow read-back of every output.
class Poller {
 public:
  enum class Progress : std::uint8_t {
    none,
    scanned,  ///< A check is due: call begin_check().
    checked,  ///< Every read of the check was answered.
  };
  /// One step of the read-back. What cannot be read is rewritten.
  struct ReadBack {
    std::optional<Query> query;
    std::vector<SlotId> rewrites;
  };

  Poller(const Context& context, const Slots& slots, const Memory& memory, const PageTracker& pages);

  TimePoint ready_at(Lane lane) const;
  /// For the urgent lane, the polls and the sweep.
  std::optional<Query> take(Lane lane);
  Query urgent_query(SlotId id) const;
  ReadBack take_read_back(const Painter& painter);
  /// With `has_doubts`, a check follows the scan however recent the last one was.
  Progress finished(const Query& query, bool answered, bool has_doubts);
  /// Where there is nothing to read, the check is complete at once. Call it again to make a check longer.
  Progress begin_check(const std::vector<SlotId>& slots);
  /// Drops the reads that the check has not yet sent. `query` has just been answered, and is not finished
  /// yet.
  void shorten_check(const Query& query) {
    check_.clear();
    checking_ &= query.in_check;
  }
  bool is_checking() const { return checking_; }

  /// Reads it in the urgent lane.
  void read_soon(SlotId id) {
    if (!pages_.view().hides(slots_[id])) urgent_.insert(id);
  }
  /// A page that was just left is read once more, since one touch can enter a value and turn the page.
  void follow_view(const PageView& before);
  /// Starts the next sweep as soon as this one is over.
  void sweep_soon() { next_sweep_ = {}; }
  /// After a reboot, only the buttons among those are still worth reading.
  void keep_only_buttons();
  /// Starts the next round as soon as this one is over.
  void hurry() { next_round_ = next_scan_ = {}; }
  /// Drops what is left of this scan, and starts another.
  void rescan();
  /// Reads every output once, as fast as its share of the wire allows. That shows which are on this page.
  void hurry_read_back();
  /// Drops this round. The next one, at `start`, is a full one.
  void restart(TimePoint start);

 private:
  Query take_urgent();
  std::optional<Query> take_sweep();
  void start_round();
  bool is_given_up(Range range) const;
  bool can_read_back(SlotId id) const;
  bool is_due_for_rewrite(SlotId id, const Painter& painter) const;

  const Context& context_;
  const Slots& slots_;
  const Memory& memory_;
  const PageTracker& pages_;
  std::vector<Range> polled_;
  std::set<Range> just_left_;
  std::vector<Range> swept_;
  std::optional<Location> sweep_cursor_;  ///< Absent between sweeps.
  TimePoint next_sweep_{};

  std::set<SlotId> urgent_;
  SlotId urgent_cursor_ = 0;

  std::deque<Query> scan_;  ///< What is left of each.
  std::deque<Query> check_;
  bool scanning_ = false;
  bool checking_ = false;
  std::uint64_t round_ = 1;
  TimePoint next_round_{};
  TimePoint next_scan_{};
  TimePoint next_check_{};
  TimePoint next_retry_{};
  std::size_t retry_cursor_ = 0;

  TimePoint next_read_back_{};
  SlotId read_back_cursor_ = 0;
  bool read_back_hurries_ = false;
};

/// The read that shows a panel alive, and its page.
Query status_query(const Traits& traits);
Duration status_interval(const PanelConfig& panel);

}  // namespace panelgate::sync
