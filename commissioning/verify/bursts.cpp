// How much the panel takes without a pause, and what pause it needs otherwise.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

constexpr std::array gaps_in_ms{2, 6, 10, 20, 50, 100};
constexpr std::size_t paced_writes = 5;

/// All writes of a burst but the last repeat what the place holds, and a read follows. A full buffer loses
/// the end of a burst, so the new value shows that all of it arrived.
///
/// A frame that is cut off could be misread. So no burst is longer than the gateway's own, and they grow in
/// small steps that end at the first loss.
class BurstTest {
 public:
  BurstTest(Bench& bench, const Scratch& scratch) : bench_(bench), scratch_(scratch) {
    const auto [location, units] = scratch.slot->range();
    for (std::size_t index = 0; index < frames_.size(); ++index)
      frames_.at(index) = bench.protocol->write(location, scratch.values.at(index))->front();
    read_size_ = bench.protocol->read(location, static_cast<std::uint16_t>(units)).frame.size();
  }

  void run() {
    const auto allowed = bench_.protocol->traits().buffer_bytes;
    const auto affordable = static_cast<std::size_t>(limits::longest_burst / bench_.bus.serial.wire_time(1));
    const auto most = (std::max(std::min(allowed, affordable), size_of(1)) - read_size_) / frames_[0].size();
    // A burst that outlasts the tick loses its middle and not its end, so the longest that does not is tried.
    const auto one_tick = writes_in_one_tick();
    std::size_t taken = 0;
    while (taken < most) {
      const auto writes = std::min({most, taken + 1 + taken / 4, taken < one_tick ? one_tick : most});
      // One loss may be noise.
      const bool arrived = arrives(writes, {}) || arrives(writes, {});
      if (is_cut_off()) return;
      if (!arrived) return find_gap(taken, writes, most);
      taken = writes;
    }
    state(fmt::format("takes {} writes and a read, {} bytes, without a pause; the gateway sends at most {}",
                      taken, size_of(taken), allowed));
  }

  /// For a protocol that takes one frame at a time.
  void run_paced() {
    const auto interval = bench_.protocol->traits().frame_interval;
    std::size_t lost = 0;
    for (std::size_t index = 0; index < paced_writes; ++index) lost += arrives(1, interval) ? 0U : 1U;
    if (is_cut_off()) return;
    state(fmt::format("lost {} of {} writes that a read followed after {}, which is the gateway's pace", lost,
                      paced_writes, in_words(interval)));
    if (lost > 1) find_slower_pace(interval);
  }

 private:
  std::size_t size_of(std::size_t writes) const { return writes * frames_[0].size() + read_size_; }
  /// A burst starts just after an answer, and so just after a tick. 0 where there is no tick.
  std::size_t writes_in_one_tick() const {
    const auto& serial = bench_.bus.serial;
    const auto room =
        bench_.tick.value_or(Duration{}) - serial.wire_time(size_of(1)) - 2 * limits::pause_after_reply;
    return static_cast<std::size_t>(std::max(room, Duration{}) / serial.wire_time(frames_[0].size()));
  }

  void state(std::string finding) { bench_.report.state(Topic::bursts, std::move(finding)); }
  bool is_cut_off() const { return bench_.must_end() || unreachable_; }

  bool arrives(std::size_t writes, Duration gap) {
    if (is_cut_off()) return false;
    if (!held_) {
      unreachable_ = !bench_.keeps(*scratch_.slot, scratch_.values[0]);
      if (unreachable_) return false;
      held_ = 0;
    }
    const std::size_t next = 1 - *held_;
    std::vector<Bytes> burst(writes - 1, frames_.at(*held_));
    burst.push_back(frames_.at(next));
    bench_.link.take_unasked();
    bool whole = bench_.link.read_after_burst(burst, gap, scratch_.slot->range()) == scratch_.values.at(next);
    if (bench_.link.acknowledges()) {
      const auto count = std::ranges::count_if(bench_.link.take_unasked(), [](const Heard& heard) {
        return std::holds_alternative<panels::Acknowledged>(heard.message.meaning);
      });
      whole &= static_cast<std::size_t>(count) == writes;
    }
    held_ = whole ? std::optional(next) : std::nullopt;
    if (!whole) {
      // Silence, and then a read, end whatever frame was cut off, before another write can join it.
      bench_.wait(bench_.link.timeout());
      bench_.link.status();
    }
    return whole;
  }

  void suggest_gap(Duration gap, std::string reason) {
    if (gap <= bench_.panel.frame_gap) return;
    bench_.report.suggest({"frame_gap", as_yaml(gap, std::chrono::milliseconds(1)), std::move(reason)});
  }

  void find_gap(std::size_t taken, std::size_t lost, std::size_t most) {
    const auto loss = taken == 0 ? fmt::format("loses frames in a burst of {} bytes", size_of(lost))
                                 : fmt::format("takes {} bytes without a pause, and loses frames in {}",
                                               size_of(taken), size_of(lost));
    // On a tick, losses fall in the middle of a burst and cannot be seen. So that gap is worked out.
    const auto least = bench_.tick.value_or(Duration{}) / static_cast<int>(std::max<std::size_t>(taken, 1)) -
                       bench_.bus.serial.wire_time(frames_[0].size());
    for (const int count : gaps_in_ms) {
      const Duration gap = std::chrono::milliseconds(count);
      if (gap < least) continue;
      const auto affordable = static_cast<std::size_t>(limits::longest_spaced_burst / gap);
      const auto writes = std::max(lost, std::min({most, 3 * lost, affordable}));
      if (arrives(writes, gap) && arrives(writes, gap)) {
        state(fmt::format("{}. With {} ms between frames it takes {} bytes", loss, count, size_of(writes)));
        return suggest_gap(gap, fmt::format("it loses frames in a burst of {} bytes", size_of(lost)));
      }
      if (is_cut_off()) return state(loss + ". The gap that it needs was not measured");
    }
    state(fmt::format("{}. No gap up to {} ms cures that; check the wiring", loss, gaps_in_ms.back()));
  }

  void find_slower_pace(Duration interval) {
    for (const int factor : {2, 4}) {
      std::size_t arrived = 0;
      while (arrived < paced_writes && arrives(1, factor * interval)) ++arrived;
      if (arrived == paced_writes) return suggest_gap(factor * interval, "it loses frames at the usual pace");
    }
  }

  Bench& bench_;
  const Scratch& scratch_;
  std::array<Bytes, 2> frames_;
  std::size_t read_size_ = 0;
  std::optional<std::size_t> held_;  ///< Which of the two values the place is known to hold.
  bool unreachable_ = false;
};

}  // namespace

void measure_bursts(Bench& bench, const Scratch& scratch) {
  if (bench.link.acknowledges() && !bench.bus.full_duplex) {
    return bench.report.skip(Topic::bursts,
                             "on a half-duplex bus the gateway waits for each acknowledgement, and so sends "
                             "no bursts. If the wire is TTL or RS-232, give the bus `duplex: full`");
  }
  BurstTest test(bench, scratch);
  bench.protocol->traits().buffer_bytes == 0 ? test.run_paced() : test.run();
}

}  // namespace panelgate::verify
