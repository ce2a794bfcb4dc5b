#include "engine/sync/page_tracker.hpp"

#include <algorithm>

namespace panelgate::sync {

void PageTracker::inherit(const PageTracker& before) {
  now_ = before.now_;
  for (SlotId old = 0; old < before.reach_.size(); ++old) {
    const auto id = slots_.successor_of(before.slots_[old]);
    if (id && is_widget(*id)) reach_[*id] = before.reach_[old];
  }
}

bool PageTracker::on_status(std::uint16_t page, Stamp stamp) {
  if (!now_.first_page) {
    now_.first_page = now_.page = page;
    now_.settled_bit = page % Pages().size();
  }
  const auto now = context_.now();
  const bool differs = std::exchange(now_.page, page) != page;
  const bool is_ordered = is_loading() && now_.ordered == Number(page);
  // An order for the page on show may rebuild it too, and nothing shows when.
  const bool arrives =
      is_ordered && (differs || !slots_.has_widgets() || now >= now_.ordered_at + likely_load_time());
  if (arrives) cancel_order();
  if (arrives && differs) now_.longest_load = std::max(now_.longest_load, now - now_.ordered_at);
  if (differs || arrives) {
    now_.changed_at = now_.changed_at.value_or(stamp);
    now_.left_hosts_page =
        !arrives && now_.chosen_by_host && now_.touched_at + timing::touch_before_page_turn < now;
  }
  now_.read_at = stamp;
  if (!now_.changed_at && !is_loading()) now_.steady_until = stamp;
  return differs || arrives;
}

PageView PageTracker::update_view(std::optional<Number> wanted) {
  PageView view{
      .page = now_.page, .loading = is_loading(), .loses_widgets = now_.across_pages == AcrossPages::lost};
  if (const auto coming = view.loading ? now_.ordered : wanted)
    view.coming = static_cast<std::uint16_t>(coming->to_int64().value_or(0));
  return std::exchange(now_.view, view);
}

Duration PageTracker::likely_load_time() const {
  return std::clamp(now_.longest_load * 3 / 2, timing::usual_page_load,
                    timing::longest_order - 2 * timing::order_cycle);
}

void PageTracker::on_order(std::optional<Number> page, bool again) {
  now_.ordered = page;
  now_.ordered_at = context_.now();
  now_.loading_until =
      context_.now() + (again ? likely_load_time() + 2 * timing::order_cycle : timing::longest_order);
}

void PageTracker::settle() {
  if (!std::exchange(now_.changed_at, std::nullopt)) return;
  for (auto& reach : reach_) {
    for (auto* fact : {&reach.showed_content, &reach.answered, &reach.silent}) {
      // What was seen after the last steady status may belong to either page.
      if (fact->seen_at != 0 && fact->seen_at <= now_.steady_until) fact->pages.set(now_.settled_bit);
      fact->seen_at = 0;
    }
    reach.blank = false;
  }
  now_.settled_bit = now_.page.value_or(0) % Pages().size();
  now_.steady_until = now_.read_at;
  now_.left_hosts_page = false;
}

void PageTracker::on_answer(SlotId id, Stamp stamp, bool showed_content) {
  if (!is_widget(id)) return;
  auto& reach = reach_[id];
  if (reach.answered.seen_at == 0) reach.answered.seen_at = stamp;
  reach.silent.seen_at = 0;
  reach.silent.pages.reset(now_.settled_bit);
  if (!showed_content) return;
  if (reach.showed_content.seen_at == 0) reach.showed_content.seen_at = stamp;
  reach.blank = false;
}

void PageTracker::on_blank(SlotId id) {
  if (!is_widget(id)) return;
  reach_[id].blank = true;
  learn(AcrossPages::lost);
}

void PageTracker::on_silence(SlotId id) {
  if (!is_widget(id)) return;
  if (reach_[id].silent.seen_at == 0) reach_[id].silent.seen_at = context_.stamp;
  now_.has_silent_widgets = true;
  learn(AcrossPages::lost);
}

bool PageTracker::may_be_elsewhere(SlotId id) const {
  if (!is_widget(id) || holds_here(reach_[id].showed_content)) return false;
  return now_.across_pages == AcrossPages::lost || !has_worked_elsewhere(id);
}

bool PageTracker::has_answered_here(SlotId id) const {
  return !is_widget(id) || holds_here(reach_[id].answered);
}

bool PageTracker::has_worked_elsewhere(SlotId id) const {
  return is_widget(id) && reach_[id].showed_content.pages.any();
}

}  // namespace panelgate::sync
