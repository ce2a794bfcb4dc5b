#include "engine/sync/orders.hpp"

#include <algorithm>

namespace panelgate::sync {

void Orders::on_sent(ByteView frame, Lane lane) {
  const auto mailbox = context_.protocol.mailbox_of(frame);
  if (!mailbox) return;
  const auto arrival = context_.now() + context_.wire_time(frame.size());
  const auto wait = never_emptied_.contains(*mailbox) ? timing::order_cycle : timing::longest_order;
  open_[*mailbox] = {lane, arrival + timing::order_cycle, arrival + wait};
}

bool Orders::holds_up(ByteView frame) const {
  const auto mailbox = open_.empty() ? std::nullopt : context_.protocol.mailbox_of(frame);
  return mailbox && open_.contains(*mailbox);
}

bool Orders::has_open(Lane lane) const {
  return std::ranges::any_of(open_, [lane](const auto& entry) { return entry.second.lane == lane; });
}

TimePoint Orders::ready_at(Lane lane) const {
  TimePoint earliest = never;
  for (const auto& [mailbox, order] : open_) {
    if (order.lane == lane) earliest = std::min(earliest, order.next_read);
  }
  return earliest;
}

std::optional<Query> Orders::take_read(Lane lane) {
  for (auto& [mailbox, order] : open_) {
    if (order.lane != lane || order.next_read > context_.now()) continue;
    order.next_read = context_.now() + timing::order_cycle;
    return Query{.range = {mailbox}, .lane = lane, .mailbox = true};
  }
  return std::nullopt;
}

void Orders::finish_read(const Reading& reading, bool answered) {
  const auto order = open_.find(reading.query.range.location);
  if (order == open_.end()) return;
  if (answered && reading.bytes.front() == 0) {
    never_emptied_.erase(order->first);
  } else if (context_.now() >= order->second.give_up_at) {
    never_emptied_.insert(order->first);
  } else {
    return;
  }
  open_.erase(order);
}

}  // namespace panelgate::sync
