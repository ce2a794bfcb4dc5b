#include "engine/sync/loss_tracker.hpp"

#include <algorithm>

namespace panelgate::sync {
namespace {

/// Reads in one check, beyond the first witnesses. They delay the repaint after a reboot.
constexpr std::size_t most_reads = 8;
constexpr std::size_t most_reads_of_a_slow_panel = 1;
/// One may be noise.
constexpr unsigned unanswered_when_out_of_reach = 2;

}  // namespace

void LossTracker::on_lost(SlotId id, ByteView bytes, Stamp stamp) {
  Loss loss{.slot = id,
            .good = detector_.ran_until(memory_[id].good),
            .seen = stamp,
            .blank = !slots_[id].is_evidence(bytes),
            .as_before = memory_.is_start(id, bytes),
            .verified = memory_[id].verified};
  // A reboot leaves the same value every time.
  loss.is_sign = loss.blank || loss.as_before || !memory_[id].start || id == slots_.marker();
  // A witness that was read before this says nothing of a reboot in between.
  std::erase_if(check_.asked, [this](SlotId asked) { return check_.intact.contains(asked); });
  check_.intact.erase(id);
  if (!check_.near) check_.near = id;
  if (std::ranges::count(check_.lost, id, &Loss::slot) == 0) check_.lost.push_back(loss);
}

void LossTracker::on_read(SlotId id, ByteView bytes, Stamp stamp) {
  const auto* kept = is_open() ? memory_.surviving_content(id, bytes, stamp) : nullptr;
  if (kept != nullptr) check_.intact[id] = {id, kept->since, stamp};
}

void LossTracker::on_unanswered(SlotId id) {
  if (slots_[id].placement.in_widget && is_open()) ++check_.unanswered;
  if (id == slots_.marker()) check_.asked.erase(id);
}

void LossTracker::look_for_losses(SlotId near) {
  if (!check_.near) check_.near = near;
}

void LossTracker::on_unexplained(SlotId id) {
  check_.unexplained.push_back(id);
}

void LossTracker::drop(SlotId id) {
  std::erase_if(check_.lost,
                [&](const Loss& loss) { return loss.slot == id && loss.seen > pages_.steady_until(); });
  check_.intact.erase(id);
}

bool LossTracker::has_page_changed() const {
  return slots_.has_widgets() && pages_.changed_at();
}

bool LossTracker::is_open() const {
  return check_.near || has_page_changed();
}

bool LossTracker::is_page_current() const {
  return !check_.lost.empty() && pages_.read_at() > check_.lost.back().seen;
}

bool LossTracker::speaks_against_reboot(const Intact& intact) const {
  if (check_.lost.empty()) return intact.since <= pages_.steady_until() && intact.seen >= pages_.changed_at();
  const bool was_written_before = std::ranges::all_of(
      check_.lost, [&](const Loss& loss) { return !loss.is_sign || intact.since <= loss.good; });
  return slots_[intact.slot].is_ours_alone() && was_written_before && intact.seen >= check_.lost.back().seen;
}

Losses LossTracker::losses(bool after_outage) const {
  Losses losses{.on_start_page = pages_.is_on_start_page(),
                .page_changed = has_page_changed() || (slots_.has_widgets() && pages_.is_loading()),
                .left_hosts_page = pages_.left_hosts_page(),
                .after_outage = after_outage,
                .across_pages = pages_.across_pages(),
                .start_page_keeps_widgets = pages_.start_page_keeps_widgets()};
  for (const auto& loss : check_.lost) {
    const bool in_widget = slots_[loss.slot].placement.in_widget;
    if (loss.is_sign) ++(in_widget ? losses.widgets : losses.variables);
    if (in_widget && loss.verified) losses.page_rebuilt |= loss.blank || losses.widgets > 1;
    losses.marker_lost |= loss.verified && loss.slot == slots_.marker();
  }
  for (const auto id : check_.unexplained) {
    const bool goes_with_page =
        slots_[id].placement.in_widget || (id == slots_.page() && slots_.has_widgets());
    ++(goes_with_page ? losses.widgets : losses.inputs);
  }
  for (const auto& [id, intact] : check_.intact) {
    if (!speaks_against_reboot(intact)) continue;
    ++losses.intact;
    losses.proven_running |= id == slots_.marker();
  }
  if (!check_.lost.empty())
    losses.proven_running |= detector_.run_time_covers(std::ranges::min(check_.lost, {}, &Loss::good).good,
                                                       check_.lost.back().seen);
  return losses;
}

AcrossPages LossTracker::across_pages() const {
  if (!has_page_changed()) return AcrossPages::unknown;
  const auto in_widget = [this](SlotId id) { return slots_[id].placement.in_widget; };
  const bool lost = std::ranges::any_of(
      check_.lost, [&](const Loss& loss) { return loss.is_sign && in_widget(loss.slot); });
  if (lost || check_.unanswered >= unanswered_when_out_of_reach) return AcrossPages::lost;
  const bool kept = std::ranges::any_of(check_.intact, [&](const auto& entry) {
    return in_widget(entry.first) && speaks_against_reboot(entry.second);
  });
  return kept ? AcrossPages::kept : AcrossPages::unknown;
}

bool LossTracker::was_never_read_back(SlotId id) const {
  return !std::ranges::find(check_.lost, id, &Loss::slot)->verified;
}

std::vector<SlotId> LossTracker::lost_slots() const {
  std::vector<SlotId> slots(check_.lost.size());
  std::ranges::transform(check_.lost, slots.begin(), &Loss::slot);
  return slots;
}

/// Whether it is still open what has become of the widgets.
bool LossTracker::wants_widgets(const Losses& so_far) const {
  if (!slots_.has_widgets() || check_.unanswered >= unanswered_when_out_of_reach) return false;
  if (so_far.page_changed) return so_far.across_pages != AcrossPages::lost && so_far.widgets == 0;
  return classify(so_far) == Cause::program;
}

std::optional<SlotId> LossTracker::take_next_read(bool inputs_reset) {
  if (!is_open()) return std::nullopt;
  const auto so_far = losses(false);
  const auto marker = slots_.marker();
  const bool marker_can_tell =
      marker && !so_far.marker_lost && memory_[*marker].held && !memory_[*marker].is_unreliable();
  if (marker_can_tell && !so_far.proven_running && check_.asked.insert(*marker).second) return marker;

  const bool wants_page = !check_.lost.empty() && !is_page_current() &&
                          (slots_.has_widgets() || !so_far.on_start_page || detector_.has_run_time());
  if (so_far.marker_lost)
    return wants_page && slots_.has_widgets() ? std::optional(slots_.page()) : std::nullopt;
  if (wants_page && detector_.has_run_time()) return slots_.page();

  const auto cause = classify(so_far);
  const bool may_be_reboot =
      cause >= Cause::possible_reboot || (!so_far.proven_running && check_.lost.size() > so_far.intact);
  const bool widgets_are_gone = check_.unanswered >= unanswered_when_out_of_reach ||
                                (so_far.page_changed && so_far.across_pages == AcrossPages::lost);
  const bool is_plain = inputs_reset && std::ranges::all_of(check_.lost, [](const Loss& loss) {
                          return loss.blank || loss.as_before;
                        });
  const auto most = !context_.is_slow() ? most_reads : is_plain ? 0 : most_reads_of_a_slow_panel;
  if (check_.reads < most && (may_be_reboot || wants_widgets(so_far))) {
    if (const auto id = next_witness(!widgets_are_gone)) {
      ++check_.reads;
      check_.asked.insert(*id);
      return id;
    }
  }
  return wants_page ? std::optional(slots_.page()) : std::nullopt;
}

/// The first is a neighbour of what raised the doubt. The rest are spread over the panel, and so over its
/// pages.
std::optional<SlotId> LossTracker::next_witness(bool with_widgets) const {
  const auto is_new = [this](SlotId id) {
    const auto intact = check_.intact.find(id);
    return !check_.asked.contains(id) &&
           (intact == check_.intact.end() || !speaks_against_reboot(intact->second));
  };
  // No page turn changes the backlight, so on a panel of widgets it may be all that can tell.
  const auto backlight = slots_.backlight();
  if (has_page_changed() && backlight && memory_[*backlight].held && is_new(*backlight)) return backlight;

  std::vector<SlotId> candidates;
  for (const auto& [since, id] : memory_.witnesses()) {
    const bool is_costly = pages_.has_silent_widgets() && pages_.may_be_elsewhere(id);
    if (is_new(id) && !is_costly && (with_widgets || !slots_[id].placement.in_widget))
      candidates.push_back(id);
  }
  if (candidates.empty()) return std::nullopt;
  std::ranges::sort(candidates);
  const auto neighbour = static_cast<std::size_t>(
      std::ranges::lower_bound(candidates, check_.near.value_or(0)) - candidates.begin());
  const auto stride = candidates.size() / most_reads;
  return candidates[(neighbour + check_.reads * stride) % candidates.size()];
}

}  // namespace panelgate::sync
