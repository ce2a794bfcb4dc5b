// What reading the map's places shows, with nothing written.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

constexpr std::size_t most_watched = 16;

/// The marker and the outputs come first, as they are the ones to write.
std::vector<const Slot*> plain_numbers(const Bench& bench) {
  std::vector<const Slot*> numbers;
  for (const auto role : {Slot::Role::marker, Slot::Role::output, Slot::Role::input}) {
    for (const auto& slot : bench.plan.slots) {
      if (slot.role != role || !slot.is_readable() || bench.belongs_to_button(slot)) continue;
      const bool is_number = slot.widget != nullptr && slot.widget->property == "value" &&
                             slot.widget->type != Type::boolean && slot.widget->type != Type::text &&
                             bench.map.points[slot.point].count == 0;
      if (is_number || role == Slot::Role::marker) numbers.push_back(&slot);
    }
  }
  return numbers;
}

std::vector<Reading> read_numbers(Bench& bench) {
  const auto end = bench.link.now() + limits::longest_survey;
  std::vector<Reading> readings;
  for (const auto* slot : plain_numbers(bench)) {
    if (readings.size() == most_watched || bench.link.now() >= end || bench.must_end()) break;
    auto bytes = bench.link.read(slot->range());
    if (bytes && slot->number_in(*bytes)) readings.push_back({slot, std::move(*bytes)});
  }
  return readings;
}

void judge_run_time(Bench& bench, const std::optional<panels::Status>& before,
                    const std::optional<panels::Status>& after) {
  if (!before || !after) return bench.report.skip(Topic::run_time, "the panel did not answer");
  bench.counts_run_time = before->uptime && after->uptime && *after->uptime > *before->uptime;
  bench.report.state(Topic::run_time, bench.counts_run_time ? "runs, so it shows a reboot"
                                                            : "does not run, so it cannot show a reboot");
}

/// Two neighbouring addresses that the map names.
std::optional<sync::Range> mapped_pair(const Bench& bench) {
  std::optional<panels::Location> last_end;
  for (const auto& slot : bench.plan.slots) {
    const auto location = slot.placement.location;
    if (!slot.is_readable() || bench.protocol->space(location.space).units_per_read < 2) continue;
    if (slot.placement.units >= 2) return sync::Range{location, 2};
    if (last_end == location) return sync::Range{{location.space, location.index - 1}, 2};
    last_end = slot.range().end();
  }
  return std::nullopt;
}

}  // namespace

void measure_block_replies(Bench& bench) {
  const auto pair = mapped_pair(bench);
  if (!pair) return bench.report.skip(Topic::block_replies, "the map names no two neighbouring addresses");
  const auto answer = bench.link.ask_for(*pair);
  if (bench.must_end()) return;
  if (!answer) return bench.report.skip(Topic::block_replies, "a read of two addresses got no answer");
  const bool counted = answer->frame.size() == bench.protocol->read(pair->location, 2).reply_size;
  bench.report.state(Topic::block_replies, counted ? "repeat the count" : "leave out the count");
}

void watch_memory(Bench& bench) {
  const auto status_before = bench.link.status();
  auto numbers = read_numbers(bench);
  const bool has_counter = bench.panel.protocol == "dgus";
  if (!bench.wait(numbers.empty() && !has_counter ? Duration{} : limits::watch)) return;
  const auto status_after = bench.link.status();
  if (bench.must_end()) return;
  if (has_counter) judge_run_time(bench, status_before, status_after);

  std::vector<std::string> changes;
  for (auto& [slot, before] : numbers) {
    const auto after = bench.link.read(slot->range());
    if (bench.must_end()) return;
    if (after == before) {
      bench.steady.push_back({slot, std::move(before)});
    } else if (after) {
      bench.restless.push_back(slot);
      changes.push_back(fmt::format("{} from {} to {}", bench.name_of(*slot), Bench::value_of(*slot, before),
                                    Bench::value_of(*slot, *after)));
    }
  }
  if (!changes.empty()) return bench.report.state(Topic::own_changes, "the panel changed " + joined(changes));
  if (bench.steady.empty())
    return bench.report.skip(Topic::own_changes, "no number in the map could be read");
  bench.report.state(Topic::own_changes, fmt::format("none in {}; numbers watched: {}",
                                                     in_words(limits::watch), bench.steady.size()));
}

}  // namespace panelgate::verify
