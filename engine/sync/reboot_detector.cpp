#include "engine/sync/reboot_detector.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::sync {
namespace {

/// One witness could happen to hold its project's power-on value.
constexpr std::size_t witnesses_for_an_entry = 2;
constexpr std::uint32_t most_stand_in_reads = 3;

}  // namespace

RebootDetector::RebootDetector(const Context& context, const Slots& slots, const Memory& memory,
                               const PageTracker& pages)
    : context_(context),
      slots_(slots),
      memory_(memory),
      pages_(pages),
      has_inputs_(std::ranges::count(slots.all(), Slot::Role::input, &Slot::role) > 0) {}

void RebootDetector::inherit(const RebootDetector& before) {
  span_ = before.span_;
  span_without_inputs_ = before.span_without_inputs_;
  run_time_ = before.run_time_;
  run_time_counts_ = before.run_time_counts_;
  run_time_proves_from_ = before.run_time_proves_from_;
}

void RebootDetector::on_run_time(std::optional<std::chrono::seconds> run_time, Stamp stamp) {
  const auto now = context_.now();
  const auto before = std::exchange(run_time_, std::nullopt);
  if (run_time) run_time_ = RunTime{*run_time, now, stamp};
  const auto proven_from = std::exchange(run_time_proves_from_, std::nullopt);
  if (!before || !run_time) return;
  const auto elapsed = now - before->at;
  const auto step = *run_time - before->reading;
  if (!run_time_counts_) {
    run_time_counts_ =
        step > Duration::zero() && std::chrono::abs(step - elapsed) < timing::run_time_rounding;
    if (!run_time_counts_) return;
  }
  // The panel's clock may be a tenth slower than ours.
  if (*run_time < before->reading || *run_time + timing::run_time_rounding < elapsed * 9 / 10) {
    evidence_ = "its run-time counter has started again";
  } else if (*run_time > elapsed + context_.timeout()) {
    run_time_proves_from_ = proven_from.value_or(before->stamp);
    for (auto* span : {&span_, &span_without_inputs_}) prove(*span, before->stamp, stamp, false);
  }
}

bool RebootDetector::run_time_covers(Stamp from, Stamp through) const {
  return run_time_proves_from_ && *run_time_proves_from_ <= from && through < run_time_->stamp;
}

void RebootDetector::on_read(SlotId id, ByteView bytes, Stamp stamp) {
  const auto* kept = memory_.surviving_content(id, bytes, stamp);
  if (kept == nullptr) return;
  prove(span_, kept->since, stamp, kept->after_gap);
  if (slots_[id].is_ours_alone()) prove(span_without_inputs_, kept->since, stamp, kept->after_gap);
}

void RebootDetector::on_wiped(SlotId id) {
  const auto what =
      slots_[id].is_operators()
          ? "has changed and nothing else on the panel tells whether an operator did it; a `marker` would"
          : "has lost its value";
  evidence_ = fmt::format("{} {}", context_.describe(slots_[id]), what);
}

std::string RebootDetector::take_reboot() {
  if (!evidence_.empty()) span_ = span_without_inputs_ = {};
  return std::exchange(evidence_, {});
}

void RebootDetector::prove(Span& span, Stamp from, Stamp through, bool after_gap) const {
  assert(from <= through);
  if (!after_gap && through >= span.last_gap) span.last_gap = std::min(span.last_gap, from);
  const bool overlaps = from <= span.through;
  // A span that can still be extended is not given up for a later one: a reboot could hide between them.
  if (through < span.from || (!overlaps && can_extend(span))) return;
  span.from = overlaps ? std::min(span.from, from) : from;
  span.through = std::max(span.through, through);
}

bool RebootDetector::can_tell(SlotId witness) const {
  return pages_.across_pages() != AcrossPages::lost || !pages_.may_be_elsewhere(witness);
}

bool RebootDetector::can_extend(const Span& span) const {
  const auto oldest = oldest_witness();
  return oldest && memory_[*oldest].held->since <= span.through;
}

Stamp RebootDetector::ran_until(Stamp from) const {
  return span_without_inputs_.from <= from ? std::max(from, span_without_inputs_.through) : from;
}

bool RebootDetector::ran_throughout(Stamp from, Stamp through, bool without_gap) const {
  return span_.from <= from && through <= span_.through && !(without_gap && span_.last_gap > from);
}

std::optional<SlotId> RebootDetector::oldest_witness() const {
  for (const auto& [since, id] : memory_.witnesses()) {
    if (can_tell(id)) return id;
  }
  return std::nullopt;
}

/// A widget that may be on this page. One that has worked on another is the last to be tried.
std::optional<SlotId> RebootDetector::untried_witness(bool has_doubts) const {
  // An unanswered read would spoil the check that an entry waits for.
  if (has_doubts && pages_.has_silent_widgets()) return std::nullopt;
  std::optional<SlotId> found;
  for (const auto& [since, id] : memory_.witnesses()) {
    if (!pages_.has_worked_elsewhere(id)) return id;
    if (!found) found = id;
  }
  return found;
}

std::vector<SlotId> RebootDetector::slots_to_check(std::optional<Stamp> entry_after,
                                                   const std::function<bool(SlotId)>& is_busy) {
  std::vector<SlotId> reads;
  if (run_time_proves_from_ && !entry_after) return reads;
  for (const auto& [since, id] : memory_.witnesses()) {
    if (reads.size() == (entry_after ? witnesses_for_an_entry : 1)) break;
    if (can_tell(id)) reads.push_back(id);
  }
  if (const auto untried = reads.empty() ? untried_witness(entry_after.has_value()) : std::nullopt)
    reads.push_back(*untried);
  if (const auto stand_in = reads.empty() ? next_stand_in(is_busy) : std::nullopt) reads.push_back(*stand_in);
  if (can_extend(span_) && !(entry_after && span_.last_gap > *entry_after)) return reads;

  // The witnesses will not be enough. Next best are an input that has kept its value, and the backlight.
  for (SlotId id = 0; entry_after && id < slots_.size(); ++id) {
    if (slots_[id].role != Slot::Role::input || is_busy(id) || !memory_.holds_evidence(id) ||
        memory_[id].is_unreliable())
      continue;
    reads.push_back(id);
    break;
  }
  const auto backlight = slots_.backlight();
  if (backlight && memory_[*backlight].held && slots_[*backlight].is_readable()) reads.push_back(*backlight);
  return reads;
}

/// With no witness, outputs that a reboot might change take turns: a text of a few reads, a colour.
std::optional<SlotId> RebootDetector::next_stand_in(const std::function<bool(SlotId)>& is_busy) {
  const auto might_tell = [&](SlotId id) {
    const auto& slot = slots_[id];
    return id != slots_.backlight() && slot.is_readable() && !memory_[id].is_unreliable() &&
           !(pages_.has_silent_widgets() && !pages_.has_answered_here(id)) &&
           std::ranges::any_of(memory_[id].held->bytes, std::identity{}) && !is_busy(id) &&
           context_.reads_for(slot) <= most_stand_in_reads &&
           (!slot.placement.blank_at_boot || memory_.holds_evidence(id));
  };
  const auto& outputs = memory_.other_outputs();
  auto found = std::find_if(outputs.lower_bound(stand_in_cursor_), outputs.end(), might_tell);
  if (found == outputs.end()) found = std::ranges::find_if(outputs, might_tell);
  if (found == outputs.end()) return std::nullopt;
  // One that a reboot is sure to wipe is read every time.
  stand_in_cursor_ = slots_[*found].placement.blank_at_boot ? *found : *found + 1;
  return *found;
}

std::optional<SlotId> RebootDetector::last_witness_among(SlotId first, SlotId last) const {
  std::optional<SlotId> found;
  for (const auto& [since, id] : memory_.witnesses()) {
    if (since > span_.through) break;
    if (!can_tell(id)) continue;
    if (id < first || id > last) return std::nullopt;
    found = std::max(found.value_or(id), id);
  }
  return found;
}

bool RebootDetector::missed_reboot_would_matter(bool has_settings) const {
  if (run_time_proves_from_ || context_.traits().broadcast) return false;
  const auto& page = context_.plant.point(context_.config().page_point()).raw;
  return has_inputs_ || has_settings || (page && *page != Value(Number(0))) ||
         !memory_.other_outputs().empty();
}

Stamp RebootDetector::note_gap() {
  span_.last_gap = context_.stamp;
  return span_.through;
}

}  // namespace panelgate::sync
