// Orders that a panel has been sent, and has yet to carry out.
#pragma once

#include <map>
#include <set>

#include "engine/sync/exchange.hpp"

namespace panelgate::sync {

/// An order waits in a mailbox on the panel, where the next of its kind would replace it. So that one is held
/// up until a read shows the mailbox empty. All other traffic goes on.
class Orders {
 public:
  explicit Orders(const Context& context) : context_(context) {}

  /// Call it for every frame that is written.
  void on_sent(ByteView frame, Lane lane);
  bool holds_up(ByteView frame) const;
  /// Whether an order that was sent in this lane is still open. Its mailbox is read in the same lane.
  bool has_open(Lane lane) const;
  void clear() { open_.clear(); }

  TimePoint ready_at(Lane lane) const;
  std::optional<Query> take_read(Lane lane);
  void finish_read(const Reading& reading, bool answered);

 private:
  struct Order {
    Lane lane = Lane::urgent;
    TimePoint next_read;
    TimePoint give_up_at;
  };

  const Context& context_;
  std::map<Location, Order> open_;
  /// Firmware that lacks a function leaves its mailbox as it is. The next order there waits for one cycle
  /// only.
  std::set<Location> never_emptied_;
};

}  // namespace panelgate::sync
