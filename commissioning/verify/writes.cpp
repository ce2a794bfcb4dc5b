// Which places to write, and what the panel makes of a single write.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

/// The map does not say which page a widget is on, so several are tried.
constexpr std::size_t most_scratch_widgets = 4;
constexpr int counted_writes = 5;

/// Three values next to the one found, so that they lie within the widget's own range.
std::optional<Scratch> scratch_near(const Bench& bench, const Reading& found, int direction) {
  const Slot& slot = *found.slot;
  auto number = fit(slot.number_in(found.bytes).value_or(Number(0)), Type::i32).number.to_int64().value_or(0);
  Scratch scratch{&slot};
  for (auto& value : scratch.values) {
    number += number + direction == 0 ? 2 * direction : direction;
    value = slot.placement.layout.encode(Number(number)).bytes;
    const bool fits = value.size() == found.bytes.size() && slot.number_in(value) == Number(number);
    if (!fits || !bench.protocol->write(slot.placement.location, value)) return std::nullopt;
  }
  return scratch;
}

void advise_on_acknowledgements(Bench& bench, int count) {
  using Stated = panels::Traits::Acknowledgement;
  const auto stated = bench.protocol->traits().acknowledgement;
  if (count == 0 && stated != Stated::none) {
    bench.report.suggest({"ack", "false", "it acknowledges no write"});
  } else if (count > 0 && stated == Stated::none) {
    bench.report.suggest({"ack", count == counted_writes ? "true" : "auto", "it acknowledges writes"});
  }
}

}  // namespace

std::vector<const Slot*> choose_scratch(const Bench& bench) {
  auto numbers = bench.steady;
  // Widgets that show 0 come last, as they may be on another page and hold something else.
  std::ranges::stable_partition(numbers, [](const Reading& number) {
    return !number.slot->placement.in_widget || number.slot->is_evidence(number.bytes);
  });
  std::vector<const Slot*> chosen;
  for (const bool widgets : {false, true}) {
    const auto is_of_kind = [widgets](const Reading& number) {
      return number.slot->placement.in_widget == widgets;
    };
    const auto is_output = [&](const Reading& number) { return number.slot->is_ours_alone(); };
    // The panel's own program may act on an input, so one is written only where there is nothing else.
    const bool has_output = std::ranges::any_of(numbers, [&](const Reading& number) {
      return is_output(number) && (!widgets || is_of_kind(number));
    });
    std::size_t room = widgets ? most_scratch_widgets : 1;
    for (const auto& number : numbers) {
      if (room == 0 || !is_of_kind(number) || (has_output && !is_output(number))) continue;
      chosen.push_back(number.slot);
      --room;
    }
  }
  return chosen;
}

std::vector<Reading> note_scratch(Bench& bench, Restorer& restorer, std::span<const Slot* const> chosen) {
  std::vector<Reading> found;
  for (const auto* slot : chosen) {
    if (bench.must_end()) break;
    // Noise in this read would be put back as the panel's value, so it must come twice.
    const auto bytes = bench.link.read(slot->range());
    if (!bytes || bytes != bench.link.read(slot->range())) continue;
    restorer.note_change(found.emplace_back(Reading{slot, *bytes}), restorer.home());
  }
  return found;
}

std::vector<Scratch> try_scratch(Bench& bench, std::span<const Reading> found) {
  std::vector<Scratch> usable;
  for (const auto& number : found) {
    const auto is_kept = [&](const Bytes& value) {
      return !bench.must_end() && bench.keeps(*number.slot, value);
    };
    for (const int direction : {1, -1}) {
      auto scratch = scratch_near(bench, number, direction);
      if (!scratch || !std::ranges::all_of(scratch->values, is_kept)) continue;
      usable.push_back(std::move(*scratch));
      break;
    }
    const bool works = !usable.empty() && usable.back().slot == number.slot;
    if (!works && !bench.must_end()) bench.deaf.push_back(number.slot);
  }
  return usable;
}

void measure_acknowledgements(Bench& bench, std::span<const Reading> found, std::uint16_t home) {
  if (found.empty() && !page_mailbox(bench)) return;
  const auto page = bench.protocol->page();
  const auto location = found.empty() ? page.location : found.front().slot->placement.location;
  const auto bytes = found.empty() ? page.layout.encode(Number(home)).bytes : found.front().bytes;

  bench.link.take_unasked();
  const auto stray_before = bench.link.stray_bytes();
  int count = 0;
  Duration slowest{};
  for (int index = 0; index < counted_writes; ++index) {
    if (const auto acknowledgement = bench.link.write(location, bytes)) {
      ++count;
      slowest = std::max(slowest, acknowledgement->turnaround);
    }
    if (!bench.wait(bench.link.timeout())) return;
  }
  auto unknown_bytes = bench.link.stray_bytes() - stray_before;
  for (const auto& heard : bench.link.take_unasked()) {
    if (std::holds_alternative<panels::Other>(heard.message.meaning)) unknown_bytes += heard.frame.size();
  }
  // A panel that has died acknowledges nothing either.
  if (!bench.link.status()) return;

  auto finding = count == 0
                     ? fmt::format("none for {} writes", counted_writes)
                     : fmt::format("{} for {} writes, within {}", count, counted_writes, in_words(slowest));
  if (unknown_bytes > 0)
    finding += fmt::format("; {} bytes of unknown meaning came meanwhile", unknown_bytes);
  bench.report.state(Topic::acknowledgements, finding);
  bench.link.set_acknowledges(count > 0);
  if (bench.protocol->traits().acknowledgement_size > 0) advise_on_acknowledgements(bench, count);
}

void measure_limits(Bench& bench, std::span<const Scratch> scratch) {
  const auto output = std::ranges::find_if(scratch, [](const Scratch& place) {
    return place.slot->placement.in_widget && place.slot->role == Slot::Role::output;
  });
  if (output == scratch.end())
    return bench.report.skip(Topic::limits, "no numeric output widget on this page kept a test value");
  const Slot& slot = *output->slot;
  const auto high = slot.placement.layout.encode(Number(high_test_value)).bytes;
  const auto held = bench.keeps(slot, high) ? high : bench.link.read(slot.range());
  if (!held) return;
  bench.report.state(Topic::limits, held == high
                                        ? fmt::format("{} keeps {}", bench.name_of(slot), high_test_value)
                                        : fmt::format("{} holds {} after a write of {}", bench.name_of(slot),
                                                      Bench::value_of(slot, *held), high_test_value));
}

}  // namespace panelgate::verify
