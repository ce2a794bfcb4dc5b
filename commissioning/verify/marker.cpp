// Whether the panel needs a marker, by the rules in docs/faults.md, and where the map has room for one.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

struct MarkerSpace {
  std::string_view key;
  std::int64_t highest = 0;
  std::int64_t lowest = 0;
};

/// Projects fill their memory from the bottom, so the top is the likeliest to be spare.
constexpr auto marker_spaces =
    std::to_array<MarkerSpace>({{"ivar", 31, 0}, {"vp", 0x6FFF, 0x5000}, {"lw", 999, 0}});

bool is_free(const Bench& bench, const panels::Placement& marker) {
  const sync::Range wanted{marker.location, marker.units};
  const auto overlaps = [&](sync::Range used) {
    return used.location < wanted.end() && wanted.location < used.end();
  };
  return std::ranges::none_of(bench.plan.slots, [&](const Slot& slot) {
    return overlaps(slot.range()) ||
           std::ranges::any_of(slot.placement.reserved, [&](const panels::Extent& extent) {
             return overlaps({extent.location, extent.units});
           });
  });
}

/// As YAML; empty where the map uses every address.
std::optional<std::string> spare_address(const Bench& bench) {
  for (const auto& [key, highest, lowest] : marker_spaces) {
    if (std::ranges::count(bench.kind.vocabulary.widget_keys, key, &ProtocolKey::name) == 0) continue;
    for (auto address = highest; address >= lowest; --address) {
      const auto placed = bench.protocol->place({}, {.options = {{{key, address}}}, .property = "value"});
      if (!placed || !is_free(bench, *placed)) continue;
      return key == "vp" ? fmt::format("{{vp: 0x{:04X}}}", address) : fmt::format("{{{}: {}}}", key, address);
    }
  }
  return std::nullopt;
}

/// Empty where the outputs are enough to tell a reboot by.
std::string why_a_marker_is_needed(const Bench& bench) {
  const auto outputs = std::ranges::count_if(bench.plan.slots, [](const Slot& slot) {
    return slot.role == Slot::Role::output && slot.is_readable() && slot.placement.blank_at_boot;
  });
  if (std::ranges::any_of(bench.restless, &Slot::is_ours_alone)) return "the panel changes outputs itself";
  if (bench.rebuilds || bench.hides_widgets) return "widgets cannot show a reboot across pages";
  return outputs < 2 ? "too few outputs to show a reboot" : "";
}

}  // namespace

void advise_on_marker(Bench& bench) {
  // Without inputs, a reboot cannot pass for an entry.
  const bool has_inputs = std::ranges::any_of(
      bench.plan.slots, [](const Slot& slot) { return slot.role == Slot::Role::input && slot.is_polled(); });
  const auto address =
      has_inputs && !bench.panel.marker && !bench.counts_run_time ? spare_address(bench) : std::nullopt;
  const auto reason = why_a_marker_is_needed(bench);
  if (address && !reason.empty())
    bench.report.suggest({"marker", *address, reason + "; the project must not use this address"});

  if (bench.steady.empty()) return;
  const auto is_set = [](const Reading& number) { return number.slot->is_evidence(number.bytes); };
  const auto example = std::ranges::find_if(bench.steady, is_set);
  if (example == bench.steady.end())
    return bench.report.skip(Topic::starting_values,
                             "that takes a reboot. Every steady number was found at 0");
  bench.report.skip(
      Topic::starting_values,
      fmt::format(
          "that takes a reboot. {} of {} steady numbers were not 0, such as {} at {}. If nothing has "
          "written them since power-on, those are the project's starting values{}",
          std::ranges::count_if(bench.steady, is_set), bench.steady.size(), bench.name_of(*example->slot),
          Bench::value_of(*example->slot, example->bytes),
          address && reason.empty() ? fmt::format(", and the panel needs `marker: {}`", *address) : ""));
}

}  // namespace panelgate::verify
