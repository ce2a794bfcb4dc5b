// What a difference between a panel and its known contents means, as a pure function.
#pragma once

#include <cstdint>

namespace panelgate::sync {

/// What the gateway knew of a slot when the panel showed its content.
struct Known {
  enum class Role : std::uint8_t { output, input, page };
  Role role = Role::output;
  bool has_content = true;       ///< False before the first write or read, and after a reboot.
  bool verified = true;          ///< A read has shown that content. Until then its write may have been lost.
  bool earlier_unknown = false;  ///< If that write was lost, the slot may hold anything.
  bool is_evidence = false;      ///< A reboot would wipe that content.
  bool is_oldest_witness = false;
  bool write_waiting = false;
  bool unreliable = false;  ///< Several reads in a row went unanswered, or did not show what was written.
};

/// Whether the panel ran without a break from when the slot was last right until the read.
enum class Proof : std::uint8_t {
  not_checked,  ///< The witnesses have not been read since.
  no_reboot,
  none,               ///< They have been read, and cannot tell.
  none_after_outage,  ///< Likewise, and the panel was out of reach meanwhile.
};

/// What the panel showed.
struct Seen {
  bool uploaded = false;  ///< The panel sent it unasked, which a reboot never does.
  bool readable = true;   ///< False for a report that says only that the widget was touched.
  bool matches = false;
  bool matches_earlier = false;  ///< It is what the slot held before the last write.
  bool matches_limit = false;    ///< It is what the slot showed when it last failed to keep a value.
  bool is_evidence = false;      ///< False for zero and empty text, which a reboot leaves behind.
  bool confirmed = true;         ///< It came whole under a CRC, or has been seen twice.
  bool confirms_upload = false;
  Proof proof = Proof::not_checked;
};

enum class Verdict : std::uint8_t {
  unchanged,
  ignore,           ///< An output that we have not written is the panel's own business.
  read_again,       ///< It may be noise.
  check_witnesses,  ///< It may be an entry or a reboot. Ask again with the proof.
  overruled,        ///< A host's value is already on its way, and wins.
  entry,
  lost_write,
  changed_by_panel,  ///< An output is repainted. An input's value is adopted, but is nobody's request.
  reboot,
};

/// Something that a reboot would wipe has turned to zero or empty.
inline bool is_wipe(const Known& known, const Seen& seen) {
  return known.is_evidence && !seen.is_evidence;
}
/// For an input or the page: what was seen may be from before our last write, which no read has shown yet.
inline bool may_predate_write(const Known& known, const Seen& seen) {
  return known.has_content && !known.verified && (known.earlier_unknown || seen.matches_earlier);
}

Verdict classify(const Known& known, const Seen& seen);

}  // namespace panelgate::sync
