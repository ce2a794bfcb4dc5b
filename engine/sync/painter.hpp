// Sends the difference between what a panel should show and what it is known to show.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <vector>

#include "engine/sync/memory.hpp"
#include "engine/sync/page_view.hpp"
#include "engine/sync/transfers.hpp"

namespace panelgate::sync {

struct Paint {
  Bytes frame;
  std::optional<Range> range;  ///< What must be sent again if the frame is lost.
};

/// Only slots wait here, never values: a slot's value is looked up when its turn comes.
///
/// Invariant: a slot that is waiting is in one place: a lane's queue, kept back, or a transfer. The one
/// exception is a released slot, which still counts as kept back while it is queued.
class Painter {
 public:
  /// Neighbouring slots that are due, differ from what the panel holds, and fit in one frame.
  struct Run {
    SlotId first = 0;
    std::vector<Encoded> contents;
    bool was_kept_back = false;  ///< Of the first.

    SlotId last() const { return first + static_cast<SlotId>(contents.size()) - 1; }
  };

  Painter(Context& context, const Slots& slots, const Memory& memory, const PageView& view);
  /// After a reload: schedules only what differs from what the panel is known to show.
  void inherit(const Painter& before);

  /// The slot's point has changed.
  void schedule(SlotId id);
  /// For an input, as one that is waiting overrules an entry.
  void schedule_if_different(SlotId id);
  /// Writes it even if the panel is believed to hold its value.
  void rewrite(SlotId id);
  /// Undoes an entry at once. `before` is written where the point has no value.
  void put_back(SlotId id, std::optional<Bytes> before);
  void cancel(SlotId id);
  /// `first` goes ahead of everything, so that there is a witness to all that follows.
  void repaint(std::optional<SlotId> first);
  /// The view has changed. What has waited for its page goes at once, and ahead of our order for that page.
  void follow_view();
  /// Shows this backlight in place of its point's, or stops doing so.
  void dim(std::optional<Number> percent);

  /// What the slot should hold; empty where there is nothing to write.
  std::optional<Bytes> wanted(SlotId id) const;
  bool is_waiting(SlotId id) const;
  bool waits_for_page(SlotId id) const { return jobs_[id].due != never && jobs_[id].lane == Lane::offscreen; }
  /// Those that wait for their page are counted apart.
  std::size_t waiting() const;
  std::size_t waiting_offscreen() const { return queues_[queue_index(Lane::offscreen)].size(); }
  TimePoint written_at(SlotId id) const { return jobs_[id].written_at; }
  /// Whether its last write took several frames.
  bool is_bulky(SlotId id) const { return jobs_[id].bulky; }

  /// Keeps one due slot back until release(), after which it goes first.
  void keep_back(SlotId id);
  /// Does nothing unless that slot is kept back.
  void release(SlotId id);
  std::optional<SlotId> kept_back() const { return released_ ? std::nullopt : kept_back_; }
  /// Also while the released slot is still to be sent.
  bool has_kept_back() const { return kept_back_.has_value(); }

  /// Nothing is written to a paused slot. What falls due meanwhile is scheduled by resume().
  void pause(SlotId id);
  void resume(SlotId id);
  const std::set<SlotId>& paused() const { return paused_; }
  bool is_due_after_pause(SlotId id) const { return jobs_[id].due_after_pause; }

  TimePoint ready_at(Lane lane) const;
  /// Empty where nothing is due. The slots stay queued until send(), so the caller may shorten the run.
  Run next_run(Lane lane);
  /// Empty where the run takes several frames, which wait in the bulk lane, or cannot be sent at all.
  std::optional<Paint> send(const Run& run);
  const Transfers& transfers() const { return transfers_; }
  std::optional<Transfers::Frame> continue_transfer();

 private:
  struct Job {
    TimePoint due = never;
    TimePoint written_at = TimePoint::min();
    Lane lane = Lane::values;
    bool forced = false;
    bool throttled = false;  ///< It had to wait for `refresh`, so it is changing all the time.
    bool bulky = false;
    bool in_transfer = false;
    bool changed_in_transfer = false;
    bool due_after_pause = false;
    std::optional<Bytes> fallback;
  };
  using Queue = std::set<std::pair<TimePoint, SlotId>>;

  static std::size_t queue_index(Lane lane) { return static_cast<std::size_t>(lane); }
  Queue& queue_of(Lane lane) { return queues_[queue_index(lane)]; }
  void enqueue(SlotId id, Lane lane, TimePoint due);
  void dequeue(SlotId id);
  bool has_content(SlotId id) const;
  std::optional<Encoded> render(SlotId id) const;
  /// Whether the next slot can share a frame in that lane.
  bool joins_next(SlotId id, Lane lane, TimePoint due_by) const;
  bool wait_for_neighbours(SlotId id);
  SlotId start_of_run(SlotId id, Lane lane) const;
  std::optional<Encoded> difference(SlotId id);
  Run run_from(SlotId first, Lane lane);

  Context& context_;
  const Slots& slots_;
  const Memory& memory_;
  const PageView& view_;
  std::vector<Job> jobs_;
  std::array<Queue, lane_count> queues_;
  Transfers transfers_;
  std::optional<Number> dimmed_;
  bool was_dimmed_ = false;
  std::optional<SlotId> kept_back_;
  bool released_ = false;
  std::set<SlotId> paused_;
};

}  // namespace panelgate::sync
