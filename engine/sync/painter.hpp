// Sends the difference between what a panel should show and what it is known to show.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <vector>

#include "engine/sync/lane.hpp"
#include "engine/sync/memory.hpp"
#include "engine/sync/transfers.hpp"

namespace panelgate::sync {

struct Paint {
  Bytes frame;
  Range range;  ///< What must be sent again if the frame is lost.
};

/// Only slots wait here, never values: a slot's value is looked up when its turn comes.
class Painter {
 public:
  Painter(Context& context, Memory& memory);
  /// After a reload: schedules only what differs from what the panel is known to show.
  void inherit(const Painter& before);

  /// The slot's point has changed.
  void schedule(SlotId id);
  /// Writes it even if the panel is believed to hold its value.
  void rewrite(SlotId id);
  /// Undoes an entry at once. `before` is written where the point has no value.
  void put_back(SlotId id, std::optional<Bytes> before);
  void cancel(SlotId id);
  /// `first` goes ahead of everything, so that there is a witness to all that follows.
  void repaint(std::optional<SlotId> first);
  /// Shows this backlight in place of its point's, or stops doing so.
  void dim(std::optional<Number> percent);

  bool is_waiting(SlotId id) const;
  std::size_t waiting() const;
  TimePoint written_at(SlotId id) const { return jobs_[id].written_at; }
  /// Whether its last write took several frames.
  bool is_bulky(SlotId id) const { return jobs_[id].bulky; }

  /// With guarding on, the last witness is not overwritten until it has been read once more.
  void set_guarding(bool guarding) { guarding_ = guarding; }
  /// The witness that is waiting for that read.
  std::optional<SlotId> guarded() const { return guard_released_ ? std::nullopt : guarded_; }
  void release_guard();
  /// Whether that read, or the write behind it, is still to be sent.
  bool has_guard() const { return guarded_.has_value(); }

  TimePoint ready_at(Lane lane) const;
  std::optional<Paint> take(Lane lane);

 private:
  struct Job {
    TimePoint due = never;
    TimePoint written_at = TimePoint::min();
    Lane lane = Lane::values;
    bool forced = false;
    bool throttled = false;  ///< It had to wait for `refresh`, so it is changing all the time.
    bool bulky = false;
    bool changed_in_transfer = false;
    std::optional<Bytes> fallback;
  };
  using Queue = std::set<std::pair<TimePoint, SlotId>>;

  Queue& queue_of(Lane lane) { return queues_[lane == Lane::urgent ? 0 : 1]; }
  void enqueue(SlotId id, Lane lane, TimePoint due);
  void dequeue(SlotId id);
  bool has_content(SlotId id) const;
  std::optional<Encoded> render(SlotId id) const;
  bool joins_next(SlotId id, TimePoint due_by) const;
  bool wait_for_neighbours(SlotId id);
  SlotId start_of_run(SlotId id) const;
  std::optional<Bytes> claim(SlotId id);
  std::optional<Paint> paint_from(SlotId first);
  std::optional<Paint> continue_transfer();

  Context& context_;
  Memory& memory_;
  std::vector<Job> jobs_;
  std::array<Queue, 2> queues_;
  Transfers transfers_;
  std::optional<Number> dimmed_;
  bool was_dimmed_ = false;
  bool guarding_ = false;
  std::optional<SlotId> guarded_;
  bool guard_released_ = false;
};

}  // namespace panelgate::sync
