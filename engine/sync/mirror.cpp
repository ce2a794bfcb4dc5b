#include "engine/sync/mirror.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"
#include "mapping/widget_value.hpp"

namespace panelgate::sync {
namespace {

Field field_of(const PointConfig& point, const Value& raw) {
  if (const auto* number = std::get_if<Number>(&raw)) {
    return point.type == Type::boolean ? Field(*number != 0) : Field(scaled_value(point, *number));
  }
  return print_value(point, raw);
}

}  // namespace

Mirror::Mirror(Context& context, Plan plan)
    : context_(context),
      slots_(std::move(plan.slots), context.config()),
      buttons_(context, slots_, std::move(plan.reported_buttons)) {}

void Mirror::inherit(const Mirror& before) {
  memory_.inherit(before.memory_);
  detector_.inherit(before.detector_);
  painter_.inherit(before.painter_);
  curves_.inherit(before.curves_);
  buttons_.inherit(before.buttons_);
}

bool Mirror::point_written(const Write& write) {
  bool sampled = false;
  for (const auto& [point, id] : slots_.of(write.point)) {
    if (slots_[id].role == Slot::Role::curve) {
      curves_.point_written(id);
      sampled = true;
    } else if ((write.changed || write.was_stale) && id != entering_) {
      overrule(id);
      painter_.schedule(id);
    }
  }
  return sampled;
}

void Mirror::point_went_stale(PointId point) {
  for (const auto& [its_point, id] : slots_.of(point)) {
    if (slots_[id].widget != nullptr && slots_[id].widget->stale) painter_.schedule(id);
  }
}

void Mirror::rewrite(PointId point) {
  for (const auto& [its_point, id] : slots_.of(point)) {
    overrule(id);
    painter_.rewrite(id);
  }
}

/// A host's value is about to replace whatever was seen there.
void Mirror::overrule(SlotId id) {
  auto change = slots_[id].is_operators() ? changes_.take(id) : std::nullopt;
  if (!change) return;
  memory_.assume(id, {std::move(change->bytes), context_.stamp});
  painter_.rewrite(id);
}

void Mirror::rewrite_outputs() {
  for (SlotId id = 0; id < slots_.size(); ++id) {
    if (slots_[id].role == Slot::Role::output) painter_.rewrite(id);
  }
}

bool Mirror::is_current(PointId point) const {
  return std::ranges::none_of(slots_.of(point),
                              [this](const auto& entry) { return painter_.is_waiting(entry.second); });
}

TimePoint Mirror::advance(std::optional<Number> dimmed) {
  painter_.dim(dimmed);
  return curves_.advance();
}

TimePoint Mirror::write_ready_at(Lane lane) const {
  return std::min(painter_.ready_at(lane), lane == Lane::bulk ? curves_.ready_at() : never);
}

std::optional<Paint> Mirror::take_write(Lane lane, bool has_settings) {
  if (lane != Lane::bulk) return take_paint(lane, has_settings);
  // Curves and other transfers take turns.
  if (!std::exchange(curve_had_last_turn_, false) || painter_.ready_at(lane) == never) {
    auto frame = curves_.take();
    curve_had_last_turn_ = frame.has_value();
    if (frame) return Paint{std::move(*frame)};
  }
  auto frame = painter_.continue_transfer();
  if (!frame) return std::nullopt;
  if (frame->completed) memory_.assume(frame->slot, {std::move(*frame->completed), context_.stamp});
  return Paint{std::move(frame->bytes), slots_[frame->slot].range()};
}

std::optional<Paint> Mirror::take_paint(Lane lane, bool has_settings) {
  std::optional<Paint> paint;
  while (!paint) {
    auto run = painter_.next_run(lane);
    if (run.contents.empty()) return std::nullopt;
    paint = send(std::move(run), has_settings);
  }
  // Until an input is read back, its old value cannot be told from an entry. Slow panels wait for the poll.
  if (context_.traits().frame_interval > Duration::zero() || context_.traits().broadcast) return paint;
  for (const auto id : slots_.in(*paint->range)) {
    if (slots_[id].is_operators() && memory_[id].failure_count == 0) poller_.read_soon(id);
  }
  return paint;
}

/// The last witness is read once more before it is overwritten, or a host that writes all the time would hide
/// a reboot.
std::optional<Paint> Mirror::send(Painter::Run run, bool has_settings) {
  const auto witness = detector_.last_witness_among(run.first, run.last());
  const bool just_read = run.was_held && witness == run.first;
  if (witness && !just_read && !painter_.has_hold() && detector_.missed_reboot_would_matter(has_settings)) {
    run.contents.resize(*witness - run.first);
    painter_.hold(*witness);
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

std::optional<Bytes> Mirror::take_button_clearing() {
  auto clearing = buttons_.take_clearing();
  if (clearing.to_check) poller_.read_soon(*clearing.to_check);
  return std::move(clearing.frame);
}

std::optional<Query> Mirror::take_read(Lane lane) {
  if (lane != Lane::read_back) return poller_.take(lane);
  const auto step = poller_.take_read_back(painter_);
  for (const auto id : step.rewrites) painter_.rewrite(id);
  return step.query;
}

void Mirror::read(const Reading& reading) {
  const auto range = reading.query.range;
  const std::size_t unit = context_.protocol.space(range.location.space).unit_bytes;
  for (const auto id : slots_.in(range)) {
    const auto& slot = slots_[id];
    if (slot.placement.location < range.location || range.end() < slot.range().end()) continue;
    ByteView bytes = reading.bytes;
    if (unit != 0)
      bytes = bytes.subspan((slot.placement.location.index - range.location.index) * unit,
                            slot.placement.units * unit);
    if (!slot.is_button()) {
      read_slot(id, bytes, reading.stamp);
      continue;
    }
    memory_.clear_failures(id);
    if (buttons_.read(id, bytes, reading.stamp) == Buttons::Next::read_again) poller_.read_soon(id);
  }
}

void Mirror::read_page(std::uint16_t page, Stamp stamp) {
  read_slot(slots_.page(), slots_[slots_.page()].placement.layout.encode(Number(page)).bytes, stamp);
}

void Mirror::read_slot(SlotId id, ByteView bytes, Stamp stamp) {
  if (stamp < memory_[id].changed) return;
  Change change{{bytes.begin(), bytes.end()}, stamp};
  const auto verdict = changes_.read(id, change, painter_.is_waiting(id));
  const auto& known = change.known;
  switch (verdict) {
    case Verdict::unchanged:
      observe(id, change);
      // Where a repair is waiting, what is known may be just what the panel refused to change.
      if (!known.verified || !known.write_waiting) memory_.clear_failures(id);
      break;
    case Verdict::ignore:
      break;
    case Verdict::read_again:
      poller_.read_soon(id);
      break;
    case Verdict::check_witnesses:
      if (may_predate_write(known, change.seen)) count_mismatch(id, change);
      break;
    case Verdict::overruled:
      // Knowing what the host's value replaces tells a lost write from an entry afterwards.
      observe(id, change);
      painter_.rewrite(id);
      break;
    case Verdict::entry:
      accept(id, change, verdict);
      break;
    case Verdict::lost_write:
    case Verdict::changed_by_panel:
      count_mismatch(id, change);
      repair(id, change);
      break;
    case Verdict::reboot:
      count_mismatch(id, change);
      // It may never have taken that value, so another witness should lead the repaint.
      if (!known.verified) memory_.forget(id);
      detector_.on_wiped(id);
  }
  if (!changes_.is_pending(id)) painter_.release(id);
}

void Mirror::observe(SlotId id, const Change& change) {
  detector_.on_read(id, change.bytes, change.stamp);
  memory_.observe(id, change.bytes, change.stamp);
}

void Mirror::count_mismatch(SlotId id, const Change& change) {
  const auto& slot = slots_[id];
  if (slot.is_operators()) {
    if (!change.known.unreliable) return memory_.count_failure(id);
    return context_.warn(fmt::format("{} does not take what is written to it", context_.describe(slot)));
  }
  memory_.count_mismatch(id, change.bytes);
  if (change.known.unreliable || !memory_[id].is_unreliable()) return;
  context_.warn(fmt::format("{} does not keep what is written to it; check its address and range",
                            context_.describe(slot)));
}

void Mirror::repair(SlotId id, const Change& change) {
  ++context_.counters.repairs;
  log::debug("panel {}: {} missed a write", context_.config().name, context_.describe(slots_[id]));
  observe(id, change);
  painter_.schedule(id);
}

bool Mirror::finish_query(const Query& query, bool answered, bool after_outage) {
  auto progress = poller_.finished(query, answered, changes_.has_pending());
  if (progress == Poller::Progress::scanned) {
    auto reads = detector_.slots_to_check(changes_.entry_after(), [this](SlotId id) {
      return painter_.is_waiting(id) || changes_.is_pending(id);
    });
    std::ranges::copy(changes_.begin_check(), std::back_inserter(reads));
    progress = poller_.begin_check(reads);
  }
  if (progress != Poller::Progress::checked) return false;
  for (const auto [id, verdict] : changes_.end_check(after_outage)) {
    if (verdict == Verdict::reboot) {
      detector_.on_wiped(id);
    } else if (const auto change = changes_.take(id)) {
      // Accepting one writes its point, which may have overruled this one.
      accept(id, *change, verdict);
    }
  }
  return true;
}

void Mirror::accept(SlotId id, const Change& change, Verdict verdict) {
  auto before = memory_[id].held;
  memory_.forget(id);
  observe(id, change);
  memory_.clear_failures(id);
  enter(id, change, verdict == Verdict::entry, std::move(before));
}

void Mirror::enter(SlotId id, const Change& change, bool by_operator, std::optional<Content> before) {
  const auto& slot = slots_[id];
  const auto& point = context_.plant.map().points[slot.point];
  const auto shown = slot.placement.layout.decode(change.bytes);
  if (!shown) return;
  const auto raw =
      slot.widget != nullptr ? entered_value(point, *slot.widget, *shown) : Result<Value>(*shown);
  // What a panel starts with must not pass for a device's value.
  if (!by_operator && (!raw || point.traits().holds_the_value)) return;
  auto details = change.details;
  std::erase_if(details, [](const auto& field) { return field.first == "value"; });
  if (!raw) {
    ++context_.counters.refused_entries;
    context_.warn(fmt::format("an entry for {} was put back: {}", point.name, raw.error().message));
    painter_.put_back(id, before ? std::optional(std::move(before->bytes)) : std::nullopt);
    details.emplace_back("error", raw.error().message);
    return context_.report_touch("refused", slot.point, std::move(details));
  }
  entering_ = id;
  {
    // What depends on the point may write it again, and that must reach this widget.
    const Plant::Batch batch(context_.plant);
    context_.plant.write(slot.point, *raw, by_operator ? Origin::panel : Origin::gateway);
    entering_.reset();
  }
  if (!by_operator || slot.role == Slot::Role::page) return;
  details.emplace_back("value", field_of(point, *raw));
  context_.report_touch("entry", slot.point, std::move(details));
}

Range Mirror::range_of(const Contents& contents) const {
  const std::size_t unit = context_.protocol.space(contents.location.space).unit_bytes;
  const auto units = unit == 0 ? 1 : std::max<std::size_t>(1, contents.bytes.size() / unit);
  return {contents.location, static_cast<std::uint32_t>(units)};
}

void Mirror::late_reply(const Contents& contents) {
  for (const auto id : slots_.in(range_of(contents))) {
    if (slots_[id].is_polled()) poller_.read_soon(id);
  }
}

void Mirror::uploaded(const Contents& contents) {
  const std::size_t unit = context_.protocol.space(contents.location.space).unit_bytes;
  bool mapped = false;
  for (const auto id : slots_.in(range_of(contents))) {
    const auto& slot = slots_[id];
    if (slot.role == Slot::Role::curve) continue;
    mapped = true;
    ByteView bytes;
    if (contents.location <= slot.placement.location) {
      bytes =
          ByteView(contents.bytes).subspan((slot.placement.location.index - contents.location.index) * unit);
      if (unit != 0) bytes = bytes.first(std::min(bytes.size(), slot.placement.units * unit));
    }
    if (!slot.is_button()) {
      upload_slot(id, bytes, {});
    } else if (buttons_.uploaded(id, bytes) == Buttons::Next::read_again) {
      poller_.read_soon(id);
    }
    // A keyboard's end mark may lie beyond its field, and is no value for the neighbour there.
    if (slot.widget != nullptr && slot.widget->property == "text") break;
  }
  if (mapped) return;
  context_.report_touch(
      "touch", std::nullopt,
      {{"address", context_.protocol.describe(contents.location)}, {"bytes", to_hex(contents.bytes)}});
}

void Mirror::touched(const Touch& touch) {
  auto& gauges = context_.plant.panel_gauges(context_.panel);
  if (touch.key) gauges.last_key = touch.key;
  if (touch.position) std::tie(gauges.touch_x, gauges.touch_y) = *touch.position;
  bool mapped = false;
  for (const auto& [location, bytes] : touch.affected) {
    mapped |= buttons_.touched(location, touch.details);
    const auto id = slots_.at(location);
    if (!id) continue;
    if (slots_[*id].role == Slot::Role::input) {
      upload_slot(*id, bytes, touch.details);
      mapped = true;
    } else if (memory_[*id].held && !memory_.holds(*id, bytes)) {
      repaint_output(*id);
    }
  }
  if (!mapped) context_.report_touch(touch.event_type, std::nullopt, touch.details);
}

void Mirror::upload_slot(SlotId id, ByteView bytes, const Fields& details) {
  Change change{{bytes.begin(), bytes.end()}, context_.stamp, details};
  if (slots_[id].placement.kind == Placement::Kind::report) return enter(id, change, true, std::nullopt);
  if (repainted_at_ == context_.stamp) uploaded_since_repaint_.insert(id);
  const auto verdict = changes_.uploaded(id, change, painter_.is_waiting(id));
  if (verdict == Verdict::changed_by_panel) repaint_output(id);
  if (verdict == Verdict::read_again) poller_.read_soon(id);
  if (verdict != Verdict::entry) return;

  // A write of ours may have crossed this on the wire, or while the panel held it back. A read shows which
  // landed last.
  const bool may_have_crossed = change.known.write_waiting ||
                                (change.known.has_content && !change.known.verified) ||
                                painter_.written_at(id) + timing::latest_upload > context_.now();
  auto before = memory_[id].held;
  painter_.cancel(id);
  memory_.assume(id, {change.bytes, change.stamp});
  may_have_crossed ? poller_.read_soon(id) : observe(id, change);
  enter(id, change, true, std::move(before));
}

/// A finger may have changed an output, which must neither stay so nor pass for a reboot.
void Mirror::repaint_output(SlotId id) {
  memory_.forget(id);
  changes_.take(id);
  painter_.release(id);
  painter_.rewrite(id);
}

std::string Mirror::take_reboot() {
  auto evidence = detector_.take_reboot();
  if (!evidence.empty()) repaint();
  return evidence;
}

void Mirror::repaint() {
  changes_.clear();
  poller_.keep_only_buttons();
  const auto uploaded = std::exchange(uploaded_since_repaint_, {});
  if (std::exchange(repainted_at_, context_.stamp) != context_.stamp) {
    const auto witness = detector_.oldest_witness();
    memory_.forget_all();
    return painter_.repaint(witness);
  }
  // Nothing has been sent since the last repaint, so a stream of boot frames need not cost one each.
  for (const auto id : uploaded) repaint_output(id);
}

void Mirror::unanswered(Range range) {
  for (const auto id : slots_.in(range)) {
    memory_.count_failure(id);
    if (!memory_[id].is_unreliable()) continue;
    if (!memory_[id].is_given_up()) {
      context_.warn(
          fmt::format("it does not answer reads of {}; check that address", context_.describe(slots_[id])));
    }
    painter_.release(id);
    // Its second read will never come.
    const auto change = changes_.take(id);
    if (change && change->seen.uploaded) upload_slot(id, change->bytes, change->details);
  }
}

void Mirror::read_was_lost() {
  // It may have been the one that the last witness waits for.
  if (const auto held = painter_.held()) poller_.read_soon(*held);
}

void Mirror::write_lost(Range range) {
  for (const auto id : slots_.in(range)) {
    // An input is read instead: the operator may have been there since.
    if (slots_[id].role != Slot::Role::output) continue;
    ++context_.counters.repairs;
    painter_.rewrite(id);
  }
}

}  // namespace panelgate::sync
