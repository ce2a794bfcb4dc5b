// Decides what a difference on a panel means: an operator's entry, a lost write, or a reboot.
#pragma once

#include <map>
#include <set>

#include "engine/sync/memory.hpp"
#include "engine/sync/painter.hpp"

namespace panelgate::sync {

class Judge {
 public:
  /// `to_read` collects the slots that must be read at once.
  Judge(Context& context, Memory& memory, Painter& painter, std::set<SlotId>& to_read);

  /// `bytes` answer a read that was sent at `stamp`.
  void read(SlotId id, ByteView bytes, Stamp stamp);
  /// The panel sent them unasked. A reboot never does that, so no witness is needed.
  void uploaded(SlotId id, ByteView bytes, const Fields& details);
  /// A finger may have changed an output, which must neither stay so nor pass for a reboot.
  void touched_output(SlotId id);
  /// The panel is alive, yet it did not answer a read of this slot.
  void unanswered(SlotId id);
  /// A host's value is about to replace whatever was seen there.
  void overruled(SlotId id);
  /// Whether an entry in this slot is being written to its point right now.
  bool is_source(SlotId id) const { return id == source_; }

  bool has_doubts() const { return !sightings_.empty(); }
  /// What must be read before rule(): the witnesses, then second looks at what changed.
  std::vector<SlotId> hearing();
  /// Believes what the hearing bore out. After an outage, only proof counts against a reboot.
  void rule(bool after_outage);

  /// Why the panel is taken to have rebooted; empty if it is not. Asking clears it.
  std::string take_reboot() { return std::exchange(reboot_, {}); }
  void forget() { sightings_.clear(); }

 private:
  /// Content that differs from what is known, and is not believed yet.
  struct Sighting {
    enum class Kind : std::uint8_t { found, polled, uploaded };
    Kind kind = Kind::polled;
    Bytes bytes;
    Stamp stamp = 0;
    bool confirmed = false;
    Fields details;
  };

  void read_output(SlotId id, ByteView bytes, Stamp stamp);
  void read_input(SlotId id, ByteView bytes, Stamp stamp);
  std::optional<SlotId> next_stand_in();
  void add_next_best_witnesses(std::vector<SlotId>& reads, bool entry_in_question) const;
  bool needs_second_look(SlotId id) const;
  bool is_wiped(SlotId id, ByteView bytes) const;
  bool is_vouched_for(SlotId id, const Sighting& sighting) const;
  void repair(SlotId id, ByteView bytes, Stamp stamp);
  void believe(SlotId id, const Sighting& sighting);
  void enter(SlotId id, const Sighting& sighting, std::optional<Bytes> before);
  std::string describe(SlotId id) const;

  Context& context_;
  Memory& memory_;
  Painter& painter_;
  std::set<SlotId>& to_read_;
  std::map<SlotId, Sighting> sightings_;
  Stamp hearing_ = 0;
  SlotId stand_in_cursor_ = 0;
  std::optional<SlotId> source_;
  std::string reboot_;
};

}  // namespace panelgate::sync
