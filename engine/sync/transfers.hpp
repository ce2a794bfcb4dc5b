// Writes that take several frames, sent in turn so that a long one holds up no other.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "engine/sync/slots.hpp"

namespace panelgate::sync {

/// Holds at most one transfer for each slot.
class Transfers {
 public:
  struct Frame {
    SlotId slot = 0;
    Bytes bytes;
    std::optional<Bytes> completed;  ///< With a transfer's last frame, the content that it carried.
  };

  void add(SlotId slot, std::vector<Bytes> frames, Bytes content);
  bool empty() const { return transfers_.empty(); }
  std::size_t size() const { return transfers_.size(); }
  /// The frame that take() would give.
  const Bytes& next() const { return transfers_.front().frames[transfers_.front().sent]; }
  Frame take();
  void drop(SlotId slot) {
    std::erase_if(transfers_, [slot](const Transfer& one) { return one.slot == slot; });
  }
  void clear() { transfers_.clear(); }

 private:
  struct Transfer {
    SlotId slot;
    std::vector<Bytes> frames;
    Bytes content;
    std::size_t sent = 0;
  };
  std::deque<Transfer> transfers_;
};

}  // namespace panelgate::sync
