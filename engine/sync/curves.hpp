// Curve samples on their way to a panel: the only values that queue, in order and within a bound.
#pragma once

#include <deque>
#include <map>

#include "engine/sync/orders.hpp"
#include "engine/sync/page_view.hpp"
#include "engine/sync/transfers.hpp"

namespace panelgate::sync {

class Curves {
 public:
  static constexpr std::size_t most_samples = 512;

  Curves(Context& context, const Slots& slots, const Orders& orders, const PageView& view);
  void inherit(const Curves& before);

  void point_written(SlotId id);
  /// Takes the samples that `every` asks for, and returns when the next is due.
  TimePoint advance();

  /// Drops what was about to be sent to a curve that is now out of reach.
  void leave(SlotId id) { transfers_.drop(id); }

  TimePoint ready_at() const;
  std::optional<Bytes> take();

 private:
  struct Curve {
    std::deque<Bytes> samples;
    TimePoint next_sample = never;
    TimePoint next_frame{};
  };

  void sample(SlotId id, Curve& curve);
  /// Samples for a curve that is out of reach wait for its page.
  bool can_send(SlotId id, const Curve& curve) const {
    return !curve.samples.empty() && view_.reaches(slots_[id]);
  }
  void start_transfers();

  Context& context_;
  const Slots& slots_;
  const Orders& orders_;
  const PageView& view_;
  std::map<SlotId, Curve> curves_;
  Transfers transfers_;
};

}  // namespace panelgate::sync
