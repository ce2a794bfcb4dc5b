#include "engine/sync/mirror.hpp"

#include <algorithm>

namespace panelgate::sync {

Mirror::Mirror(Context& context, Plan plan)
    : context_(context),
      memory_(context, std::move(plan.slots)),
      painter_(context, memory_),
      curves_(context, memory_),
      buttons_(context, memory_, std::move(plan.reported_buttons), to_read_),
      judge_(context, memory_, painter_, to_read_),
      poller_(context, memory_, painter_, judge_, to_read_) {
  for (SlotId id = 0; id < memory_.slots().size(); ++id) {
    const auto& slot = memory_.slot(id);
    if (!slot.is_button() && slot.role != Slot::Role::marker) slots_by_point_.emplace_back(slot.point, id);
    has_inputs_ |= slot.role == Slot::Role::input;
  }
  std::ranges::sort(slots_by_point_);
}

void Mirror::inherit(const Mirror& before) {
  has_uptime_ = before.has_uptime_;
  memory_.inherit(before.memory_);
  painter_.inherit(before.painter_);
  curves_.inherit(before.curves_);
  buttons_.inherit(before.buttons_);
}

template <typename Visit>
void Mirror::for_each_slot(Range range, Visit visit) {
  for (auto id = memory_.first_from(range.location);
       id < memory_.slots().size() && memory_.slot(id).placement.location < range.end(); ++id) {
    visit(id);
  }
}

std::span<const std::pair<PointId, SlotId>> Mirror::slots_of(PointId point) const {
  const auto found = std::ranges::equal_range(slots_by_point_, point, {}, &std::pair<PointId, SlotId>::first);
  return {found.begin(), found.end()};
}

std::optional<SlotId> Mirror::slot_at(Location location) const {
  const auto id = memory_.first_from(location);
  const bool found = id < memory_.slots().size() && memory_.slot(id).placement.location == location;
  return found ? std::optional(id) : std::nullopt;
}

bool Mirror::point_written(const Write& write) {
  bool sampled = false;
  for (const auto& [point, id] : slots_of(write.point)) {
    if (memory_.slot(id).role == Slot::Role::curve) {
      curves_.point_written(id);
      sampled = true;
    } else if ((write.changed || write.was_stale) && !judge_.is_source(id)) {
      judge_.overruled(id);
      painter_.schedule(id);
    }
  }
  return sampled;
}

void Mirror::point_went_stale(PointId point) {
  for (const auto& [its_point, id] : slots_of(point)) {
    const auto* widget = memory_.slot(id).widget;
    if (widget != nullptr && widget->stale) painter_.schedule(id);
  }
}

void Mirror::insist(PointId point) {
  for (const auto& [its_point, id] : slots_of(point)) {
    judge_.overruled(id);
    painter_.rewrite(id);
  }
}

bool Mirror::is_current(PointId point) const {
  return std::ranges::none_of(slots_of(point),
                              [this](const auto& entry) { return painter_.is_waiting(entry.second); });
}

void Mirror::read(Range range, ByteView bytes, Stamp stamp) {
  const std::size_t unit = context_.protocol.space(range.location.space).unit_bytes;
  for_each_slot(range, [&](SlotId id) {
    const auto& slot = memory_.slot(id);
    if (slot.placement.location < range.location || range.end() < slot.range().end()) return;
    const auto offset = (slot.placement.location.index - range.location.index) * unit;
    const auto its_bytes = unit == 0 ? bytes : bytes.subspan(offset, slot.placement.units * unit);
    if (slot.is_button()) {
      memory_.clear_strikes(id);
      buttons_.read(id, its_bytes, stamp);
    } else {
      judge_.read(id, its_bytes, stamp);
    }
  });
}

void Mirror::read_page(std::uint16_t page, Stamp stamp) {
  const auto id = memory_.page_slot();
  judge_.read(id, memory_.slot(id).placement.layout.encode(Number(page)).bytes, stamp);
}

void Mirror::unanswered(Range range) {
  for_each_slot(range, [this](SlotId id) { judge_.unanswered(id); });
}

Range Mirror::range_of(const Contents& contents) const {
  const std::size_t unit = context_.protocol.space(contents.location.space).unit_bytes;
  const auto units = unit == 0 ? 1 : std::max<std::size_t>(1, contents.bytes.size() / unit);
  return {contents.location, static_cast<std::uint32_t>(units)};
}

void Mirror::read_again(const Contents& contents) {
  for_each_slot(range_of(contents), [this](SlotId id) {
    if (memory_.slot(id).is_polled()) to_read_.insert(id);
  });
}

void Mirror::read_guard_again() {
  if (painter_.guarded()) to_read_.insert(*painter_.guarded());
}

void Mirror::uploaded(const Contents& contents) {
  const std::size_t unit = context_.protocol.space(contents.location.space).unit_bytes;
  bool mapped = false;
  bool text_ended = false;
  for_each_slot(range_of(contents), [&](SlotId id) {
    const auto& slot = memory_.slot(id);
    if (text_ended || slot.role == Slot::Role::curve) return;
    mapped = true;
    ByteView bytes;
    if (contents.location <= slot.placement.location) {
      bytes =
          ByteView(contents.bytes).subspan((slot.placement.location.index - contents.location.index) * unit);
      if (unit != 0) bytes = bytes.first(std::min(bytes.size(), slot.placement.units * unit));
    }
    // A keyboard's end mark may lie beyond its field, and is no value for the neighbour there.
    text_ended = slot.widget != nullptr && slot.widget->property == "text";
    if (slot.is_button()) {
      buttons_.uploaded(id, bytes);
    } else {
      judge_.uploaded(id, bytes, {});
    }
  });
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
    const auto id = slot_at(location);
    if (!id) continue;
    if (memory_.slot(*id).role == Slot::Role::input) {
      judge_.uploaded(*id, bytes, touch.details);
      mapped = true;
    } else if (memory_[*id].held && !memory_.holds(*id, bytes)) {
      judge_.touched_output(*id);
    }
  }
  if (!mapped) context_.report_touch(touch.event_type, std::nullopt, touch.details);
}

bool Mirror::missed_reboot_would_matter() const {
  if (has_uptime_ || context_.traits().broadcast) return false;
  const auto& page = context_.plant.point(context_.config().page_point()).raw;
  return has_inputs_ || has_settings_ || (page && *page != Value(Number(0))) ||
         !memory_.unwitnessed_outputs().empty();
}

std::optional<Paint> Mirror::take_paint(Lane lane) {
  const bool was_guarded = painter_.guarded().has_value();
  painter_.set_guarding(missed_reboot_would_matter());
  auto paint = painter_.take(lane);
  if (!was_guarded) read_guard_again();
  // Until an input is read back, its old value cannot be told from an entry. Slow panels wait for the poll.
  if (!paint || lane == Lane::bulk || context_.traits().frame_interval > Duration::zero()) return paint;
  for_each_slot(paint->range, [this](SlotId id) {
    const bool operators = memory_.slot(id).role == Slot::Role::input || id == memory_.page_slot();
    if (operators && memory_[id].strikes == 0 && !context_.traits().broadcast) to_read_.insert(id);
  });
  return paint;
}

void Mirror::write_lost(Range range) {
  for_each_slot(range, [this](SlotId id) {
    // An input is read instead: the operator may have been there since.
    if (memory_.slot(id).role != Slot::Role::output) return;
    ++context_.counters.repairs;
    painter_.rewrite(id);
  });
}

void Mirror::rewrite_outputs() {
  for (SlotId id = 0; id < memory_.slots().size(); ++id) {
    if (memory_.slot(id).role == Slot::Role::output) painter_.rewrite(id);
  }
}

void Mirror::forget_and_repaint() {
  const auto witnesses = memory_.continuity().oldest_witnesses(1);
  memory_.forget_all();
  judge_.forget();
  std::erase_if(to_read_, [this](SlotId id) { return !memory_.slot(id).is_button(); });
  painter_.repaint(witnesses.empty() ? std::nullopt : std::optional(witnesses.front()));
}

}  // namespace panelgate::sync
