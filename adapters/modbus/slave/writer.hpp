// Applies a master's write whole or not at all, and only after the disk has whatever of it must last.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <vector>

#include "adapters/modbus/slave/disk.hpp"
#include "adapters/modbus/slave/pdu.hpp"
#include "adapters/modbus/slave/units.hpp"

namespace panelgate::modbus::slave {

class Writer {
 public:
  using Done = std::function<void(const Verdict&)>;

  Writer(Units& units, const Disk& disk) : units_(units), disk_(disk) {}

  /// Empty, with nothing changed, where the write needs the disk: pass it to write_later().
  std::optional<Verdict> write_now(Unit& unit, const RegisterWrite& write);
  /// These either refuse, or call `done` later.
  Verdict write_later(const Unit& unit, const RegisterWrite& write, Done done);
  Verdict erase_flash(const Unit& unit, Done done);

 private:
  struct Job {
    std::uint8_t unit = 0;
    Range range;
    std::vector<std::uint16_t> words;  ///< Empty erases the flash page.
    std::uint16_t mask = all_bits;
    Done done;
    bool started = false;

    RegisterWrite write() const { return {range.page, range.first, words, mask}; }
  };
  using JobList = std::list<Job>;

  Verdict plan(Unit& unit, const RegisterWrite& write);
  Verdict plan(const Job& job);
  void list_stored_points();
  bool must_queue(const Unit& unit, const Range& range, bool is_whole, JobList::const_iterator end) const;
  bool is_held_up(JobList::const_iterator job) const;
  Verdict add(Job job);
  Verdict start(JobList::iterator job);
  void finish(JobList::iterator job, bool durable);

  Units& units_;
  const Disk& disk_;
  JobList jobs_;
  /// What plan() found, for the plant and for the disk; kept for their capacity.
  PointValues values_;
  storage::Changes changes_;
  /// The disk's answers may come after the writer has gone.
  std::shared_ptr<Writer*> alive_ = std::make_shared<Writer*>(this);
};

}  // namespace panelgate::modbus::slave
