#include "engine/sync/judge.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"
#include "mapping/widget_value.hpp"

namespace panelgate::sync {
namespace {

/// One witness could happen to hold its project's power-on value.
constexpr std::size_t witnesses_for_an_entry = 2;
constexpr std::uint32_t most_stand_in_reads = 3;

bool is_operators(const Slot& slot) {
  return slot.role == Slot::Role::input || slot.role == Slot::Role::page;
}

Field field_of(const PointConfig& point, const Value& raw) {
  if (const auto* number = std::get_if<Number>(&raw)) {
    return point.type == Type::boolean ? Field(*number != 0) : Field(scaled_value(point, *number));
  }
  return print_value(point, raw);
}

}  // namespace

Judge::Judge(Context& context, Memory& memory, Painter& painter, std::set<SlotId>& to_read)
    : context_(context), memory_(memory), painter_(painter), to_read_(to_read) {}

std::string Judge::describe(SlotId id) const {
  return context_.protocol.describe(memory_.slot(id).placement.location);
}

bool Judge::needs_second_look(SlotId id) const {
  const auto range = memory_.slot(id).range();
  const bool may_be_torn = range.units > context_.protocol.space(range.location.space).units_per_read;
  return !context_.traits().checksummed || may_be_torn;
}

void Judge::read(SlotId id, ByteView bytes, Stamp stamp) {
  if (stamp < memory_[id].changed) return;
  if (memory_.holds(id, bytes)) {
    // Where a repair is waiting, what is known may be just what the panel refused to change.
    const bool took_a_write = !memory_[id].verified || !painter_.is_waiting(id);
    sightings_.erase(id);
    memory_.observe(id, bytes, stamp);
    if (took_a_write) memory_.clear_strikes(id);
  } else if (is_operators(memory_.slot(id))) {
    read_input(id, bytes, stamp);
  } else if (memory_[id].held) {
    read_output(id, bytes, stamp);
  }
  if (id == painter_.guarded() && !sightings_.contains(id)) painter_.release_guard();
}

void Judge::read_output(SlotId id, ByteView bytes, Stamp stamp) {
  // Noise seldom makes exactly nothing of a value.
  if (!is_wiped(id, bytes) && needs_second_look(id) && sightings_.try_emplace(id).second) {
    to_read_.insert(id);
    return;
  }
  sightings_.erase(id);
  const auto& known = memory_[id];
  const bool lost_write = memory_.leftover(id, bytes) != nullptr && memory_.is_evidence(id, bytes);
  const bool proof_rests_on_it = memory_.continuity().oldest_witnesses(1) == std::vector{id};
  const bool clamped = !known.verified && std::ranges::equal(known.limit, bytes);
  const bool trusted = known.strikes < Memory::strike_limit;
  const bool rebooted = !lost_write && !clamped && (known.verified || proof_rests_on_it) && trusted;
  memory_.strike_for(id, bytes);
  if (trusted && known.strikes == Memory::strike_limit) {
    context_.warn(
        fmt::format("{} does not keep what is written to it; check its address and range", describe(id)));
  }
  if (rebooted) {
    // It may never have taken that value, so another witness should lead the repaint.
    if (!known.verified) memory_.forget(id);
    reboot_ = fmt::format("{} has lost its value", describe(id));
  } else {
    repair(id, bytes, stamp);
  }
}

void Judge::repair(SlotId id, ByteView bytes, Stamp stamp) {
  ++context_.counters.repairs;
  log::debug("panel {}: {} missed a write", context_.config().name, describe(id));
  memory_.observe(id, bytes, stamp);
  painter_.schedule(id);
}

void Judge::read_input(SlotId id, ByteView bytes, Stamp stamp) {
  const auto& known = memory_[id];
  if (painter_.is_waiting(id)) {
    // The host's value wins. Knowing what it replaces tells a lost write from an entry afterwards.
    memory_.observe(id, bytes, stamp);
    return painter_.rewrite(id);
  }
  const bool lost_write =
      known.held && !known.verified && (known.earlier_unknown || memory_.leftover(id, bytes) != nullptr);
  const bool struck_out = known.strikes >= Memory::strike_limit;
  if (lost_write && struck_out)
    context_.warn(fmt::format("{} does not take what is written to it", describe(id)));
  // A panel may have no such page, or its own limits. But however often it fails, a setpoint never adopts a
  // wipe.
  if (lost_write && (!struck_out || (memory_.slot(id).role == Slot::Role::input && is_wiped(id, bytes)))) {
    if (!struck_out) memory_.strike(id);
    sightings_.erase(id);
    return repair(id, bytes, stamp);
  }
  auto found = sightings_.find(id);
  if (found != sightings_.end() && memory_.same(id, found->second.bytes, bytes)) {
    found->second.confirmed = true;
    if (found->second.kind != Sighting::Kind::uploaded) return;
    found->second.stamp = stamp;
    return believe(id, sightings_.extract(found).mapped());
  }
  const auto kind = known.held && !lost_write ? Sighting::Kind::polled : Sighting::Kind::found;
  sightings_[id] = {kind, Bytes(bytes.begin(), bytes.end()), stamp, !needs_second_look(id)};
}

void Judge::uploaded(SlotId id, ByteView bytes, const Fields& details) {
  const auto& slot = memory_.slot(id);
  const Sighting sighting{Sighting::Kind::uploaded, Bytes(bytes.begin(), bytes.end()), context_.stamp, false,
                          details};
  if (slot.placement.kind == Placement::Kind::report) return enter(id, sighting, std::nullopt);
  if (!is_operators(slot)) {
    if (!bytes.empty() && memory_.holds(id, bytes)) return;
    return touched_output(id);
  }
  const bool in_the_way = painter_.is_waiting(id) || (memory_[id].held && !memory_[id].verified);
  if (bytes.empty() || !slot.placement.layout.decode(bytes)) {
    to_read_.insert(id);
  } else if (memory_.holds(id, bytes) && !painter_.is_waiting(id)) {
    sightings_.erase(id);
  } else if (needs_second_look(id) && !in_the_way && memory_[id].strikes < Memory::strike_limit) {
    sightings_[id] = sighting;
    to_read_.insert(id);
  } else {
    // A write of ours may have crossed this on the wire, or while the panel held it back. The read shows
    // which landed last.
    const bool may_have_crossed = in_the_way || painter_.written_at(id) + latest_upload > context_.now();
    sightings_.erase(id);
    if (may_have_crossed) to_read_.insert(id);
    auto before = memory_[id].held ? std::optional(memory_[id].held->bytes) : std::nullopt;
    painter_.cancel(id);
    memory_.assume(id, {sighting.bytes, context_.stamp});
    if (!may_have_crossed) memory_.observe(id, bytes, context_.stamp);
    enter(id, sighting, std::move(before));
  }
}

void Judge::touched_output(SlotId id) {
  memory_.forget(id);
  sightings_.erase(id);
  if (id == painter_.guarded()) painter_.release_guard();
  painter_.rewrite(id);
}

void Judge::unanswered(SlotId id) {
  memory_.strike(id);
  if (memory_[id].strikes < Memory::strike_limit) return;
  if (memory_[id].strikes == Memory::strike_limit) {
    context_.warn(fmt::format("it does not answer reads of {}; check that address", describe(id)));
  }
  const auto sighting = sightings_.extract(id);
  if (id == painter_.guarded()) painter_.release_guard();
  // Its second look will never come.
  if (sighting && sighting.mapped().kind == Sighting::Kind::uploaded)
    uploaded(id, sighting.mapped().bytes, sighting.mapped().details);
}

void Judge::overruled(SlotId id) {
  const auto found = sightings_.find(id);
  if (found == sightings_.end() || !is_operators(memory_.slot(id))) return;
  memory_.assume(id, {std::move(found->second.bytes), context_.stamp});
  sightings_.erase(found);
  painter_.rewrite(id);
}

std::vector<SlotId> Judge::hearing() {
  hearing_ = context_.stamp;
  bool entry_in_question = false;
  bool bridged = false;
  for (const auto& [id, sighting] : sightings_) {
    if (sighting.kind != Sighting::Kind::polled) continue;
    entry_in_question = true;
    bridged |= memory_.continuity().is_bridged_after(memory_[id].good);
  }
  auto reads = memory_.continuity().oldest_witnesses(entry_in_question ? witnesses_for_an_entry : 1);
  if (const auto stand_in = reads.empty() ? next_stand_in() : std::nullopt) reads.push_back(*stand_in);
  if (bridged || !memory_.continuity().can_extend()) add_next_best_witnesses(reads, entry_in_question);
  for (const auto& [id, sighting] : sightings_) {
    if (!sighting.confirmed) reads.push_back(id);
  }
  std::erase_if(reads, [this](SlotId id) { return memory_[id].strikes > Memory::strike_limit; });
  return reads;
}

/// With no witness, outputs that a reboot might change take turns: a text of a few reads, a colour.
std::optional<SlotId> Judge::next_stand_in() {
  const auto might_tell = [this](SlotId id) {
    const auto& slot = memory_.slot(id);
    const auto units_per_read = context_.protocol.space(slot.placement.location.space).units_per_read;
    const auto& bytes = memory_[id].held->bytes;
    return id != memory_.backlight_slot() && slot.is_readable() && !painter_.is_waiting(id) &&
           memory_[id].strikes < Memory::strike_limit &&
           slot.placement.units <= most_stand_in_reads * units_per_read &&
           std::ranges::any_of(bytes, std::identity{}) &&
           (!slot.placement.blank_at_boot || memory_.is_evidence(id, bytes));
  };
  const auto& outputs = memory_.unwitnessed_outputs();
  auto found = std::find_if(outputs.lower_bound(stand_in_cursor_), outputs.end(), might_tell);
  if (found == outputs.end()) found = std::ranges::find_if(outputs, might_tell);
  if (found == outputs.end()) return std::nullopt;
  // One that a reboot is sure to wipe keeps the job.
  stand_in_cursor_ = memory_.slot(*found).placement.blank_at_boot ? *found : *found + 1;
  return *found;
}

/// An input that has kept its value, and a backlight that a reboot would change.
void Judge::add_next_best_witnesses(std::vector<SlotId>& reads, bool entry_in_question) const {
  for (SlotId id = 0; entry_in_question && id < memory_.slots().size(); ++id) {
    const auto& held = memory_[id].held;
    const bool settled = !sightings_.contains(id) && !painter_.is_waiting(id);
    if (memory_.slot(id).role == Slot::Role::input && settled && held &&
        memory_.is_evidence(id, held->bytes)) {
      reads.push_back(id);
      break;
    }
  }
  const auto backlight = memory_.backlight_slot();
  if (backlight && memory_[*backlight].held && memory_.slot(*backlight).is_readable()) {
    reads.push_back(*backlight);
  }
}

bool Judge::is_wiped(SlotId id, ByteView bytes) const {
  return memory_.is_evidence(id, memory_[id].held->bytes) && !memory_.is_evidence(id, bytes);
}

bool Judge::is_vouched_for(SlotId id, const Sighting& sighting) const {
  const auto& continuity = memory_.continuity();
  // What looks just like a reboot needs a proof with no gap at all.
  return continuity.covers(memory_[id].good, sighting.stamp) &&
         !(is_wiped(id, sighting.bytes) && continuity.is_bridged_after(memory_[id].good));
}

void Judge::rule(bool after_outage) {
  std::vector<SlotId> heard;
  for (const auto& [id, sighting] : sightings_) {
    // A witness is still waiting for its second look.
    if (!is_operators(memory_.slot(id))) return;
    if (!sighting.confirmed || sighting.stamp >= hearing_) {
      // An input that was heard as a witness has been wiped. The next round decides on it and on the rest.
      if (sighting.kind == Sighting::Kind::polled && is_wiped(id, sighting.bytes)) return;
      continue;
    }
    heard.push_back(id);
    if (sighting.kind != Sighting::Kind::polled || is_vouched_for(id, sighting)) continue;
    if (is_wiped(id, sighting.bytes) || after_outage) {
      reboot_ = fmt::format(
          "{} has changed and nothing else on the panel tells whether an operator did it; "
          "a `marker` would",
          describe(id));
      return;
    }
  }
  // Believing one writes its point, which may overrule another.
  for (const auto id : heard) {
    if (const auto sighting = sightings_.extract(id)) believe(id, sighting.mapped());
  }
}

void Judge::believe(SlotId id, const Sighting& sighting) {
  auto before = memory_[id].held ? std::optional(memory_[id].held->bytes) : std::nullopt;
  memory_.forget(id);
  memory_.observe(id, sighting.bytes, sighting.stamp);
  memory_.clear_strikes(id);
  enter(id, sighting, std::move(before));
}

void Judge::enter(SlotId id, const Sighting& sighting, std::optional<Bytes> before) {
  const auto& slot = memory_.slot(id);
  const auto& point = context_.plant.map().points[slot.point];
  const auto shown = slot.placement.layout.decode(sighting.bytes);
  if (!shown) return;
  const auto raw =
      slot.widget != nullptr ? entered_value(point, *slot.widget, *shown) : Result<Value>(*shown);
  const bool by_operator = sighting.kind != Sighting::Kind::found;
  // What a panel starts with must not pass for a polled device's value.
  if (!by_operator && point.traits().holds_the_value) return;
  auto details = sighting.details;
  std::erase_if(details, [](const auto& field) { return field.first == "value"; });
  if (!raw) {
    if (!by_operator) return;
    ++context_.counters.refused_entries;
    context_.warn(fmt::format("an entry for {} was put back: {}", point.name, raw.error().message));
    painter_.put_back(id, std::move(before));
    details.emplace_back("error", raw.error().message);
    return context_.report_touch("refused", slot.point, std::move(details));
  }
  source_ = id;
  context_.plant.write(slot.point, *raw, by_operator ? Origin::panel : Origin::gateway);
  source_.reset();
  if (!by_operator || slot.role == Slot::Role::page) return;
  details.emplace_back("value", field_of(point, *raw));
  context_.report_touch("entry", slot.point, std::move(details));
}

}  // namespace panelgate::sync
