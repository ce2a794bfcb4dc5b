#include "engine/bus/bus_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapters/panels/protocols.hpp"
#include "engine/sync/plan.hpp"
#include "engine/sync/poller.hpp"
#include "engine/sync/property_links.hpp"
#include "mapping/widget_value.hpp"

namespace panelgate::bus {
namespace {

using panels::Protocol;
using sync::Range;
using sync::Slot;

constexpr double polling_that_fills_a_bus = 0.8;

/// Works out wire times for one panel.
struct Estimate {
  const Map& map;
  const BusConfig& bus;
  const Protocol& protocol;
  Duration frame_gap;

  Duration exchange(std::size_t sent, std::size_t answer) const {
    const auto time =
        bus.serial.wire_time(sent + answer) + (answer > 0 ? timing::usual_turnaround : Duration::zero());
    return std::max({time, bus.serial.wire_time(sent) + frame_gap, protocol.traits().frame_interval});
  }

  Duration read(Range range) const {
    const std::uint32_t most =
        std::max<std::uint32_t>(1, protocol.space(range.location.space).units_per_read);
    const auto part = protocol.read(range.location, static_cast<std::uint16_t>(std::min(range.units, most)));
    // A text's reply is seldom near its longest.
    const auto answer = protocol.space(range.location.space).unit_bytes == 0
                            ? std::min(part.reply_size, part.frame.size() + 32)
                            : part.reply_size;
    return exchange(part.frame.size(), answer) * ((range.units + most - 1) / most);
  }

  Duration write(panels::Location location, ByteView bytes) const {
    const bool acknowledged = protocol.traits().acknowledgement != panels::Traits::Acknowledgement::none;
    const auto answer = acknowledged && !bus.full_duplex ? protocol.traits().acknowledgement_size : 0;
    Duration total{};
    const auto frames = protocol.write(location, bytes);
    if (!frames) return total;
    for (const auto& frame : *frames) total += exchange(frame.size(), answer);
    return total;
  }

  Bytes typical_content(const Slot& slot) const {
    const auto& point = map.points[slot.point];
    Value raw = Number(1);
    if (point.count > 0) raw = Numbers(point.count, 1);
    if (point.type == Type::text) raw = std::string(point.length, 'x');
    return slot.placement.layout.encode(slot.widget != nullptr ? shown_value(point, *slot.widget, raw) : raw)
        .bytes;
  }

  double polling(const PanelConfig& panel, const sync::Plan& plan) const {
    const auto& traits = protocol.traits();
    if (traits.broadcast) return 0;
    using Seconds = std::chrono::duration<double>;
    Duration inputs{};
    for (const auto& range : sync::polled_ranges(plan.slots, protocol)) inputs += read(range);
    const auto status = protocol.read(traits.status_location, traits.status_units);
    const auto status_time = exchange(status.frame.size(), status.reply_size);
    const auto round = sync::status_interval(panel);
    // A witness costs about as much as the status.
    return Seconds(inputs) / panel.poll + Seconds(status_time) / round +
           Seconds(status_time) / std::max(round, timing::witness_interval);
  }

  Duration repaint(const sync::Plan& plan) const {
    Duration total{};
    Range run{{}, 0};
    Bytes bytes;
    for (const auto& slot : plan.slots) {
      if (slot.is_button() || slot.placement.kind != panels::Placement::Kind::state) continue;
      const auto space = protocol.space(slot.placement.location.space);
      const bool joins = run.end() == slot.placement.location && space.unit_bytes != 0 &&
                         bytes.size() == std::size_t{run.units} * space.unit_bytes &&
                         run.units + slot.placement.units <= space.units_per_write;
      if (!joins) {
        if (run.units > 0) total += write(run.location, bytes);
        run = {slot.placement.location, 0};
        bytes.clear();
      }
      const auto content = typical_content(slot);
      bytes.insert(bytes.end(), content.begin(), content.end());
      run.units += slot.placement.units;
    }
    return total + write(run.location, bytes);
  }
};

std::optional<std::string> why_not_together(const panels::Traits& one, const panels::Traits& other) {
  for (const auto* traits : {&one, &other}) {
    if (!traits->needs_own_bus.empty()) return traits->needs_own_bus;
    if (one.family == other.family && !traits->needs_own_family.empty()) return traits->needs_own_family;
  }
  if (one.identity == other.identity) return fmt::format("both answer to {}", one.identity);
  return std::nullopt;
}

Position position_of_identity(const PanelConfig& panel) {
  for (const auto* key : {"address", "header"}) {
    if (panel.where.has(key)) return panel.where.of(key);
  }
  return panel.where.of("bus");
}

}  // namespace

BusCheck check_buses(const Map& map) {
  BusCheck check{.diagnostics = sync::find_link_loops(map), .loads = std::vector<BusLoad>(map.buses.size())};
  const auto points = sync::points_by_panel(map);
  std::vector<std::unique_ptr<Protocol>> protocols(map.panels.size());
  std::vector<std::vector<PanelId>> members(map.buses.size());
  std::vector<Duration> frame_gaps(map.buses.size());
  for (const auto& panel : map.panels)
    frame_gaps[panel.bus] = std::max(frame_gaps[panel.bus], panel.frame_gap);
  for (PanelId id = 0; id < map.panels.size(); ++id) {
    const auto& panel = map.panels[id];
    const auto* kind = panels::find_protocol(panel.protocol);
    if (kind == nullptr) continue;
    const auto& protocol = *(protocols[id] = kind->make(panel.options));
    const auto plan = sync::make_plan(map, id, protocol, points[id]);
    check.diagnostics.insert(check.diagnostics.end(), plan.diagnostics.begin(), plan.diagnostics.end());

    for (const auto earlier : members[panel.bus]) {
      const auto why = why_not_together(protocol.traits(), protocols[earlier]->traits());
      if (!why) continue;
      const bool same_identity = why->starts_with("both answer");
      check.diagnostics.push_back(
          {same_identity ? position_of_identity(panel) : panel.where.of("bus"),
           fmt::format("panel {} cannot share bus {} with panel {} (line {}): {}", panel.name,
                       map.buses[panel.bus].name, map.panels[earlier].name,
                       map.panels[earlier].where.position.line, *why)});
      break;
    }
    members[panel.bus].push_back(id);

    const Estimate estimate{map, map.buses[panel.bus], protocol, frame_gaps[panel.bus]};
    check.loads[panel.bus].polling += estimate.polling(panel, plan);
    check.loads[panel.bus].full_repaint += estimate.repaint(plan);
  }
  for (std::size_t bus = 0; bus < map.buses.size(); ++bus) {
    if (check.loads[bus].polling < polling_that_fills_a_bus) continue;
    check.diagnostics.push_back(
        {map.buses[bus].where.position,
         fmt::format("polling alone would take {:.0f}% of bus {}, so inputs will be read less often than "
                     "`poll` says; "
                     "raise `poll` or the baud rate, or give inputs neighbouring addresses",
                     100 * check.loads[bus].polling, map.buses[bus].name),
         Diagnostic::Severity::warning});
  }
  return check;
}

}  // namespace panelgate::bus
