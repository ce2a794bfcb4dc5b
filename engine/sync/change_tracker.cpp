#include "engine/sync/change_tracker.hpp"

#include <algorithm>
#include <cassert>

namespace panelgate::sync {
namespace {

/// A poll found it in place of content that was known to be there, so an entry and a reboot would both
/// explain it.
bool needs_proof(const Change& change) {
  return change.known.role != Known::Role::output && !change.seen.uploaded && change.known.has_content &&
         !may_predate_write(change.known, change.seen);
}

}  // namespace

void ChangeTracker::add_facts(SlotId id, Change& change, bool write_waiting) const {
  const auto& slot = slots_[id];
  const auto& state = memory_[id];
  change.known = {.role = slot.role == Slot::Role::input  ? Known::Role::input
                          : slot.role == Slot::Role::page ? Known::Role::page
                                                          : Known::Role::output,
                  .has_content = state.held.has_value(),
                  .verified = state.verified,
                  .earlier_unknown = state.earlier_unknown,
                  .is_oldest_witness = detector_.oldest_witness() == id,
                  .write_waiting = write_waiting,
                  .unreliable = state.is_unreliable()};
  // What takes several reads can change between them.
  change.seen = {.matches = memory_.holds(id, change.bytes),
                 .confirmed = context_.traits().checksummed && context_.reads_for(slot) == 1};
  // The rest needs decoding, and nearly every read matches.
  if (change.seen.matches) return;
  change.known.is_evidence = memory_.holds_evidence(id);
  change.seen.matches_earlier = memory_.earlier_content(id, change.bytes) != nullptr;
  change.seen.matches_limit = state.limit == change.bytes;
  change.seen.is_evidence = slot.is_evidence(change.bytes);
}

Verdict ChangeTracker::read(SlotId id, Change& change, bool write_waiting) {
  add_facts(id, change, write_waiting);
  const auto before = pending_.find(id);
  // An output that is wrong twice is wrong, whatever it shows.
  const bool seen_before =
      before != pending_.end() &&
      (!slots_[id].is_operators() || slots_[id].means_the_same(before->second.bytes, change.bytes));
  change.seen.confirmed |= seen_before;
  change.seen.confirms_upload = seen_before && before->second.seen.uploaded;

  const auto verdict = classify(change.known, change.seen);
  if (verdict == Verdict::read_again || verdict == Verdict::check_witnesses) {
    if (seen_before) {
      // It keeps its first stamp, which the witnesses must come after.
      before->second.seen.confirmed = true;
    } else {
      pending_[id] = change;
    }
  } else if (verdict != Verdict::overruled && before != pending_.end()) {
    if (verdict == Verdict::entry) change.details = std::move(before->second.details);
    pending_.erase(before);
  }
  return verdict;
}

Verdict ChangeTracker::uploaded(SlotId id, Change& change, bool write_waiting) {
  add_facts(id, change, write_waiting);
  const auto& decode = slots_[id].placement.layout.decode;
  change.seen.uploaded = true;
  change.seen.matches &= !change.bytes.empty();
  change.seen.readable = !change.bytes.empty() && decode && decode(change.bytes);

  const auto verdict = classify(change.known, change.seen);
  const bool tells_nothing = verdict == Verdict::unchanged && !slots_[id].is_operators();
  if (verdict == Verdict::read_again) {
    if (change.seen.readable) pending_[id] = change;
  } else if (!tells_nothing) {
    pending_.erase(id);
  }
  return verdict;
}

std::optional<Change> ChangeTracker::take(SlotId id) {
  auto found = pending_.extract(id);
  return found ? std::optional(std::move(found.mapped())) : std::nullopt;
}

std::optional<Stamp> ChangeTracker::entry_after() const {
  std::optional<Stamp> oldest;
  for (const auto& [id, change] : pending_) {
    if (needs_proof(change)) oldest = std::min(oldest.value_or(memory_[id].good), memory_[id].good);
  }
  return oldest;
}

std::vector<SlotId> ChangeTracker::begin_check() {
  check_began_ = context_.stamp;
  std::vector<SlotId> unconfirmed;
  for (const auto& [id, change] : pending_) {
    if (!change.seen.confirmed) unconfirmed.push_back(id);
  }
  return unconfirmed;
}

std::vector<ChangeTracker::Finding> ChangeTracker::end_check(bool after_outage) const {
  std::vector<Finding> findings;
  for (const auto& [id, change] : pending_) {
    // An output that waits for its second read may yet show a reboot.
    if (!slots_[id].is_operators()) return {};
    const bool wiped = is_wipe(change.known, change.seen);
    if (!change.seen.confirmed || change.stamp >= check_began_) {
      // So may an input that was read as a witness. The next check decides on it and on the rest.
      if (wiped && needs_proof(change)) return {};
      continue;
    }
    auto seen = change.seen;
    // What looks just like a reboot needs a proof with no gap at all.
    seen.proof = detector_.ran_throughout(memory_[id].good, change.stamp, wiped) ? Proof::no_reboot
                 : after_outage                                                  ? Proof::none_after_outage
                                                                                 : Proof::none;
    const auto verdict = classify(change.known, seen);
    if (verdict == Verdict::reboot) return {{id, verdict}};
    assert(verdict == Verdict::entry || verdict == Verdict::changed_by_panel);
    findings.push_back({id, verdict});
  }
  return findings;
}

}  // namespace panelgate::sync
