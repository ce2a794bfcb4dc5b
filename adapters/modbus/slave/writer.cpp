#include "adapters/modbus/slave/writer.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"

namespace panelgate::modbus::slave {
namespace {

/// A master has one write waiting at most, or one for each unit after a broadcast, but it may leave
/// meanwhile.
constexpr std::size_t most_waiting_writes = 1024;

Refusal too_many_writes() {
  return {Exception::busy, "too many writes are waiting for the disk"};
}

}  // namespace

Verdict Writer::plan(Unit& unit, const RegisterWrite& write) {
  values_.clear();
  changes_.erased_units.clear();
  changes_.flash.clear();
  unit.catch_up(write.range(), units_.plant().now());
  if (auto refusal = unit.image.plan(write, values_)) return refusal;
  list_stored_points();
  if (write.page != RegisterPage::flash) return std::nullopt;
  for (std::uint32_t i = 0; i < write.words.size(); ++i) {
    const auto address = static_cast<std::uint16_t>(write.address + i);
    const auto plain_bits = static_cast<std::uint16_t>(~unit.image.used_bits(write.page, address));
    if (plain_bits == 0) continue;
    const auto value = merged(disk_.flash_word(unit.id, address), write.words[i], write.mask & plain_bits);
    changes_.flash.push_back({unit.id, address, value});
  }
  return std::nullopt;
}

/// The disk takes whole values, so only a stored array costs its whole size.
void Writer::list_stored_points() {
  changes_.points.clear();
  for (const auto& [point, raw, part] : values_) {
    const auto& config = units_.plant().map().points[point];
    if (!config.is_stored()) continue;
    auto whole = units_.plant().point(point).raw;
    assign(config, whole, raw, part);
    changes_.points.emplace_back(point, std::move(*whole));
  }
}

Verdict Writer::plan(const Job& job) {
  Unit* unit = units_.find(job.unit);
  if (unit == nullptr) return Refusal{Exception::device_failure, "a reload has removed the unit"};
  if (!job.words.empty()) return plan(*unit, job.write());
  changes_ = {.erased_units = {job.unit}};
  values_.clear();
  unit->image.plan_erase(values_);
  list_stored_points();
  return std::nullopt;
}

/// Part of a value is merged with the rest of it, which an earlier write may be about to change. Nothing may
/// overtake a write that is waiting for that reason, or an erasure.
bool Writer::must_queue(const Unit& unit, const Range& range, bool is_whole,
                        JobList::const_iterator end) const {
  if (jobs_.begin() == end) return false;
  Range reach = range;
  if (const auto places = unit.image.points_in(range); !places.empty()) {
    reach = {range.page, std::min(range.first, places.front().first), std::max(range.end, places.back().end)};
  }
  return std::any_of(jobs_.begin(), end, [&](const Job& earlier) {
    return earlier.unit == unit.id && earlier.range.overlaps(reach) &&
           (!is_whole || reach != range || !earlier.started || earlier.words.empty());
  });
}

bool Writer::is_held_up(JobList::const_iterator job) const {
  const Unit* unit = units_.find(job->unit);
  return unit != nullptr && must_queue(*unit, job->range, job->mask == all_bits && !job->words.empty(), job);
}

std::optional<Verdict> Writer::write_now(Unit& unit, const RegisterWrite& write) {
  if (must_queue(unit, write.range(), write.mask == all_bits, jobs_.end())) return std::nullopt;
  if (auto refusal = plan(unit, write)) return refusal;
  if (disk_.needs_storing(changes_)) return std::nullopt;
  unit.image.apply(write, values_, Origin::modbus);
  return Verdict{};
}

Verdict Writer::write_later(const Unit& unit, const RegisterWrite& write, Done done) {
  return add({unit.id, write.range(), {write.words.begin(), write.words.end()}, write.mask, std::move(done)});
}

Verdict Writer::erase_flash(const Unit& unit, Done done) {
  return add(
      {unit.id, {RegisterPage::flash, 0, page_end(RegisterPage::flash)}, {}, all_bits, std::move(done)});
}

Verdict Writer::add(Job job) {
  if (jobs_.size() >= most_waiting_writes) return too_many_writes();
  const auto added = jobs_.insert(jobs_.end(), std::move(job));
  if (is_held_up(added)) return std::nullopt;
  auto refusal = start(added);
  if (refusal) jobs_.erase(added);
  return refusal;
}

Verdict Writer::start(JobList::iterator job) {
  if (auto refusal = plan(*job)) return refusal;
  job->started = disk_.store(changes_, [alive = std::weak_ptr(alive_), job](bool durable) {
    if (const auto self = alive.lock()) (*self)->finish(job, durable);
  });
  return job->started ? Verdict{} : too_many_writes();
}

void Writer::finish(JobList::iterator job, bool durable) {
  // Planned again, since a reload may have renumbered the points meanwhile.
  auto verdict = durable ? plan(*job) : Refusal{Exception::device_failure, "the value could not be stored"};
  if (!verdict && job->words.empty()) {
    units_.find(job->unit)->image.apply_erase(values_);
  } else if (!verdict) {
    units_.find(job->unit)->image.apply(job->write(), values_, Origin::modbus);
  }

  // The masters hear last, because each may add its next write at once.
  std::vector<std::pair<Done, Verdict>> ended;
  ended.emplace_back(std::move(job->done), std::move(verdict));
  for (auto next = jobs_.erase(job); next != jobs_.end();) {
    auto refusal = next->started || is_held_up(next) ? Verdict{} : start(next);
    if (!refusal) {
      ++next;
      continue;
    }
    ended.emplace_back(std::move(next->done), std::move(refusal));
    next = jobs_.erase(next);
  }
  for (const auto& [done, outcome] : ended) done(outcome);
}

}  // namespace panelgate::modbus::slave
