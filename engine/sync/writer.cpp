#include "engine/sync/writer.hpp"

#include <algorithm>

namespace panelgate::sync {

TimePoint Writer::ready_at(Lane lane) const {
  if (lane != Lane::bulk) return painter_.ready_at(lane);
  const auto& transfers = painter_.transfers();
  return transfers.empty() || orders_.holds_up(transfers.next()) ? curves_.ready_at() : TimePoint{};
}

std::optional<Paint> Writer::take(Lane lane, bool has_settings) {
  if (lane != Lane::bulk) return take_paint(lane, has_settings);
  // Curves and other transfers take turns.
  const auto& transfers = painter_.transfers();
  const bool can_transfer = !transfers.empty() && !orders_.holds_up(transfers.next());
  if (!can_transfer || !curve_had_last_turn_) {
    if (auto frame = curves_.take()) {
      curve_had_last_turn_ = true;
      return Paint{std::move(*frame)};
    }
  }
  auto frame = can_transfer ? painter_.continue_transfer() : std::nullopt;
  if (!frame) return std::nullopt;
  curve_had_last_turn_ = false;
  if (frame->completed) memory_.assume(frame->slot, {std::move(*frame->completed), context_.stamp});
  return Paint{std::move(frame->bytes), slots_[frame->slot].range()};
}

std::optional<Paint> Writer::take_paint(Lane lane, bool has_settings) {
  std::optional<Paint> paint;
  while (!paint) {
    auto run = painter_.next_run(lane);
    if (run.contents.empty()) return std::nullopt;
    paint = send(std::move(run), has_settings);
  }
  if (context_.traits().broadcast) return paint;
  for (const auto id : slots_.in(*paint->range)) {
    const auto& slot = slots_[id];
    if (pages_.view().hides(slot)) continue;
    if (id == slots_.page()) note_page_order(paint->frame);
    // Until it is read back, an input's old value cannot be told from an entry, nor a lost backlight from
    // sleep. Slow panels wait for the poll.
    const bool is_wanted =
        slot.role != Slot::Role::output || slot.placement.level_at_boot || memory_[id].rewritten;
    if (is_wanted && slot.is_readable() && !memory_[id].is_unreliable() && !context_.is_slow())
      poller_.read_soon(id);
  }
  return paint;
}

void Writer::note_page_order(const Bytes& frame) {
  const auto& state = memory_[slots_.page()];
  pages_.on_order(slots_[slots_.page()].number_in(state.held->bytes), state.rewritten);
  painter_.pause(slots_.page());
  page_order_ = frame;
  next_page_read_ = context_.now() + timing::order_cycle;
}

/// The last witness is read once more before it is overwritten, or a host that writes all the time would hide
/// a reboot.
std::optional<Paint> Writer::send(Painter::Run run, bool has_settings) {
  const auto witness = detector_.last_witness_among(run.first, run.last());
  const bool just_read = run.was_kept_back && witness == run.first;
  if (witness && !just_read && !painter_.has_kept_back() &&
      detector_.missed_reboot_would_matter(has_settings)) {
    run.contents.resize(*witness - run.first);
    painter_.keep_back(*witness);
    poller_.read_soon(*witness);
    if (run.contents.empty()) return std::nullopt;
  }
  auto paint = painter_.send(run);
  for (SlotId id = run.first; id <= run.last(); ++id) {
    const bool after_gap = just_read && id == run.first;
    memory_.assume(id, {std::move(run.contents[id - run.first].bytes),
                        after_gap ? detector_.note_gap() : context_.stamp, after_gap});
    // It goes in several frames, or not at all.
    if (!paint) memory_.forget(id);
  }
  return paint;
}

Paint Writer::order_page(const Bytes& page) {
  auto frame = context_.protocol.write(slots_[slots_.page()].placement.location, page)->front();
  memory_.assume(slots_.page(), {page, context_.stamp});
  note_page_order(frame);
  return {std::move(frame)};
}

TimePoint Writer::watch_page_load() {
  if (!pages_.is_loading()) return never;
  // A slow panel's page waits for the poll.
  if (context_.is_slow()) return pages_.loading_until();
  if (context_.now() >= next_page_read_) {
    poller_.read_soon(slots_.page());
    next_page_read_ = never;
  }
  return std::min(next_page_read_, pages_.loading_until());
}

}  // namespace panelgate::sync
