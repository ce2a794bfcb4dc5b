#include "engine/sync/classifier.hpp"

namespace panelgate::sync {
namespace {

Verdict classify_upload(const Known& known, const Seen& seen) {
  if (known.role == Known::Role::output) return seen.matches ? Verdict::unchanged : Verdict::changed_by_panel;
  if (!seen.readable) return Verdict::read_again;
  if (seen.matches && !known.write_waiting) return Verdict::unchanged;
  // A second read would find our own write instead of the entry, or get no answer.
  const bool cannot_be_checked =
      known.write_waiting || (known.has_content && !known.verified) || known.unreliable;
  return seen.confirmed || cannot_be_checked ? Verdict::entry : Verdict::read_again;
}

Verdict classify_output(const Known& known, const Seen& seen) {
  if (!known.has_content) return Verdict::ignore;
  // Noise seldom makes exactly nothing of a value.
  if (!seen.confirmed && !is_wipe(known, seen)) return Verdict::read_again;
  // A reboot would have wiped the earlier value too.
  if (seen.matches_earlier && seen.is_evidence) return Verdict::lost_write;
  if (known.unreliable || (!known.verified && seen.matches_limit)) return Verdict::changed_by_panel;
  // The oldest witness may never have got its value. But nothing else could rule a reboot out.
  return known.verified || known.is_oldest_witness ? Verdict::reboot : Verdict::lost_write;
}

Verdict classify_input(const Known& known, const Seen& seen) {
  if (known.write_waiting) return Verdict::overruled;
  const bool is_old = may_predate_write(known, seen);
  // A panel may have no such page, or limits of its own, so we give in after a few tries. But a setpoint
  // never adopts a wipe.
  if (is_old && (!known.unreliable || (known.role == Known::Role::input && is_wipe(known, seen)))) {
    return Verdict::lost_write;
  }
  if (seen.confirms_upload) return Verdict::entry;
  if (!seen.confirmed || seen.proof == Proof::not_checked) return Verdict::check_witnesses;
  if (is_old || !known.has_content) return Verdict::changed_by_panel;
  if (seen.proof == Proof::no_reboot) return Verdict::entry;
  // With no proof either way, only what looks like a reboot is taken for one.
  return is_wipe(known, seen) || seen.proof == Proof::none_after_outage ? Verdict::reboot : Verdict::entry;
}

}  // namespace

Verdict classify(const Known& known, const Seen& seen) {
  if (seen.uploaded) return classify_upload(known, seen);
  if (seen.matches) return Verdict::unchanged;
  return known.role == Known::Role::output ? classify_output(known, seen) : classify_input(known, seen);
}

}  // namespace panelgate::sync
