#include "engine/sync/transfers.hpp"

namespace panelgate::sync {

void Transfers::add(SlotId slot, std::vector<Bytes> frames, Bytes content) {
  if (!frames.empty()) transfers_.push_back({slot, std::move(frames), std::move(content)});
}

Transfers::Frame Transfers::take() {
  auto transfer = std::move(transfers_.front());
  transfers_.pop_front();
  Frame frame{transfer.slot, std::move(transfer.frames[transfer.sent])};
  if (++transfer.sent < transfer.frames.size()) {
    transfers_.push_back(std::move(transfer));
  } else {
    frame.completed = std::move(transfer.content);
  }
  return frame;
}

}  // namespace panelgate::sync
