#include "engine/sync/reported_buttons.hpp"

#include <algorithm>

namespace panelgate::sync {
namespace {

/// One may be noise.
constexpr std::uint8_t unanswered_when_silent = 2;
/// With so many and no answer at all, the panel lacks that read. A button that reports is still tried once.
constexpr unsigned silent_keys_to_give_up = 2;

constexpr auto location_of_button = [](const auto& entry) { return entry.first; };

}  // namespace

ReportedButtons::ReportedButtons(Context& context, List buttons)
    : context_(context), buttons_(std::move(buttons)) {
  for (const auto& [report, button] : buttons_) {
    if (!button.pressed) continue;
    keys_.try_emplace(*button.pressed, Key{report, button.config->pages})
        .first->second.pages.join(button.config->pages);
  }
}

void ReportedButtons::inherit(const ReportedButtons& before) {
  page_ = before.page_;
  has_found_presses_ = before.has_found_presses_;
  ever_answered_ = before.ever_answered_;
  silent_keys_ = before.silent_keys_;
  for (auto& [pressed, key] : keys_) {
    const auto old = before.keys_.find(pressed);
    if (old == before.keys_.end()) continue;
    auto pages = std::move(key.pages);
    key = old->second;
    key.pages = std::move(pages);
    key.due = {never, never};
  }
  list_readable();
  suspect_lost_report(false);
}

void ReportedButtons::list_readable() {
  readable_.clear();
  const bool is_given_up = !ever_answered_ && silent_keys_ >= silent_keys_to_give_up;
  for (const auto& [pressed, key] : keys_) {
    if (page_ && !is_given_up && key.pages.has(*page_) && !key.silent_on[page_bit()]) {
      readable_.push_back(pressed);
      if (key.phase == Key::Phase::unknown) request(pressed, Lane::presses, context_.now());
      continue;
    }
    for (const auto lane : {Lane::urgent, Lane::presses}) cancel(pressed, lane);
  }
}

bool ReportedButtons::press(Location report, std::optional<std::uint16_t> page, const Fields& details) {
  bool any = false;
  for (const auto& [place, button] : std::ranges::equal_range(buttons_, report, {}, location_of_button)) {
    if (page && !button.config->pages.has(*page)) continue;
    context_.press(button, details);
    any = true;
  }
  return any;
}

bool ReportedButtons::touched(Location location, const Touch& touch) {
  const auto button = std::ranges::lower_bound(buttons_, location, {}, location_of_button);
  if (button == buttons_.end() || button->first != location) return false;
  const auto pressed = button->second.pressed;
  if (!pressed || (touch.page && !keys_.at(*pressed).pages.has(*touch.page)))
    return press(location, touch.page, touch.details);

  auto& key = keys_.at(*pressed);
  const auto now = context_.now();
  if (key.reports_owed > 0 && now <= key.owed_until) {
    --key.reports_owed;
    request(*pressed, Lane::urgent, TimePoint{});
    return true;
  }
  key.phase = Key::Phase::down;
  key.seen_once = key.waits_for_page = false;
  key.down_at = now;
  key.changed = context_.stamp;
  // It is on this page, so noise may be all that kept it from answering.
  if (ever_answered_ && key.silent_on[page_bit()]) {
    key.silent_on.reset(page_bit());
    list_readable();
  }
  if (ever_answered_ || key.silent_on.none()) follow_press(*pressed);
  return press(location, touch.page, touch.details);
}

void ReportedButtons::follow_press(Location pressed) {
  auto& key = keys_.at(pressed);
  const auto now = context_.now();
  // Some firmware may report as the finger lifts.
  const bool awaits_report = key.reports_owed > 0 && now <= key.owed_until;
  if (now >= key.down_at + (awaits_report ? timing::longest_press : timing::longest_wait_for_release)) return;
  if (awaits_report) key.owed_until = now + timing::latest_upload;
  request(pressed, Lane::presses, now + timing::release_interval);
}

Next ReportedButtons::read(Location pressed, ByteView bytes, Stamp stamp) {
  auto& key = keys_.at(pressed);
  key.failure_count = 0;
  if (!std::exchange(ever_answered_, true)) list_readable();
  const auto now = context_.now();
  const bool is_down = std::ranges::any_of(bytes, std::identity{});
  if (stamp < key.changed || (!is_down && now < key.down_at + timing::shortest_press)) {
    request(pressed, Lane::presses, now + timing::release_interval);
    return Next::nothing;
  }
  // Noise that turned "down" into "up" would double the press, just as the reverse would invent one.
  const bool is_change = key.phase != (is_down ? Key::Phase::down : Key::Phase::up);
  if (!std::exchange(key.seen_once, false) && is_change && !context_.traits().checksummed) {
    key.seen_once = true;
    request(pressed, is_down ? Lane::urgent : Lane::presses, TimePoint{});
    return Next::nothing;
  }
  const auto before = std::exchange(key.phase, is_down ? Key::Phase::down : Key::Phase::up);
  if (is_down && is_change) key.down_at = now;
  if (is_down) follow_press(pressed);
  if (!is_down || before != Key::Phase::up) return Next::nothing;
  if (key.pages.is_every_page()) {
    count_found(key);
    return Next::nothing;
  }
  key.waits_for_page = has_found_presses_ = true;
  return Next::read_page;
}

void ReportedButtons::count_found(Key& key) {
  if (context_.now() > key.owed_until) key.reports_owed = 0;
  key.reports_owed = static_cast<std::uint8_t>(std::min(key.reports_owed + 1, 255));
  key.owed_until = context_.now() + timing::latest_upload;
  ++context_.counters.recovered_presses;
  const auto id = std::ranges::lower_bound(buttons_, key.report, {}, location_of_button)->second.widget_id;
  context_.plant.panel_gauges(context_.panel).last_key = id;
  press(key.report, page_, {{"widget", Number(id.value_or(0))}, {"page", Number(page_.value_or(0))}});
}

void ReportedButtons::unanswered(Location pressed) {
  auto& key = keys_.at(pressed);
  if (++key.failure_count < unanswered_when_silent) return request(pressed, Lane::presses, TimePoint{});
  key.failure_count = 0;
  key.silent_on.set(page_bit());
  if (!ever_answered_ && ++silent_keys_ == std::min<std::size_t>(silent_keys_to_give_up, keys_.size())) {
    log::info("panel {} does not say whether a button is down, so a press counts only if its report arrives",
              context_.config().name);
  }
  list_readable();
}

void ReportedButtons::on_status(std::uint16_t page, bool turned) {
  if (std::exchange(has_found_presses_, false)) {
    for (auto& [pressed, key] : keys_) {
      if (!std::exchange(key.waits_for_page, false)) continue;
      turned ? context_.drop_press(key.report, "its report was lost, and the page changed as it was read")
             : count_found(key);
    }
  }
  if (std::exchange(page_, page) != page || turned) forget_all();
}

void ReportedButtons::forget(Location pressed) {
  auto& key = keys_.at(pressed);
  key.phase = Key::Phase::unknown;
  key.seen_once = false;
  key.changed = context_.stamp;
}

void ReportedButtons::forget_all() {
  for (const auto& [pressed, key] : keys_) forget(pressed);
  list_readable();
}

void ReportedButtons::suspect_lost_report(bool has_sign) {
  const auto now = context_.now();
  for (const auto pressed : readable_) {
    const auto due =
        has_sign ? now : std::max(now, keys_.at(pressed).read_at + timing::pressed_state_interval);
    request(pressed, has_sign ? Lane::urgent : Lane::presses, due);
  }
}

void ReportedButtons::request(Location pressed, Lane lane, TimePoint due) {
  auto& present = keys_.at(pressed).due.at(queue_index(lane));
  if (present <= due) return;
  cancel(pressed, lane);
  queues_.at(queue_index(lane)).emplace(present = due, pressed);
}

void ReportedButtons::cancel(Location pressed, Lane lane) {
  auto& due = keys_.at(pressed).due.at(queue_index(lane));
  if (due != never) queues_.at(queue_index(lane)).erase({std::exchange(due, never), pressed});
}

TimePoint ReportedButtons::ready_at(Lane lane) const {
  const auto& queue = queues_.at(queue_index(lane));
  return (lane != Lane::urgent && lane != Lane::presses) || queue.empty() ? never : queue.begin()->first;
}

std::optional<Query> ReportedButtons::take_read(Lane lane) {
  const auto now = context_.now();
  while (ready_at(lane) <= now) {
    const auto [due, pressed] = *queues_.at(queue_index(lane)).begin();
    cancel(pressed, lane);
    // On a slow wire the finger has gone by the time that the last buttons have their turn.
    if (lane == Lane::urgent && due != TimePoint{} && now > due + 2 * timing::quick_press) continue;
    for (const auto any : {Lane::urgent, Lane::presses}) cancel(pressed, any);
    keys_.at(pressed).read_at = now;
    return Query{{pressed}, lane};
  }
  return std::nullopt;
}

}  // namespace panelgate::sync
