#include "engine/bus/bus_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "adapters/panels/protocols.hpp"
#include "engine/bus/turnaround.hpp"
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
/// The rest of the report and the pause behind it, before the first button can be read.
constexpr std::size_t bytes_of_a_collision = 30;

/// The pages that the map names for a panel's inputs and buttons; page 0 where it names none.
PageSet pages_with_controls(const sync::Plan& plan) {
  PageSet pages{{0}};
  const auto add = [&pages](const PageSet& more) {
    for (const auto page : more.numbers) pages.add(page);
  };
  for (const auto& slot : plan.slots) {
    if (slot.is_polled()) add(slot.pages);
  }
  for (const auto& [location, button] : plan.reported_buttons) add(button.config->pages);
  return pages;
}

/// The buttons of a bus that rely on a touch report.
struct ReportingButtons {
  std::size_t readable = 0;  ///< On the busiest page of each panel.
  Duration read_time{};      ///< For all of those.
  bool reads_twice = false;
  const ButtonConfig* unreadable = nullptr;  ///< The first whose pressed state cannot be read.
};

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
    const auto pages = pages_with_controls(plan);
    for (const auto page : pages.numbers) {
      const auto is_on_page = [page](const Slot& slot) { return slot.pages.has(page); };
      Duration of_page{};
      for (const auto& range : sync::polled_ranges(plan.slots, protocol, is_on_page)) of_page += read(range);
      inputs = std::max(inputs, of_page);
    }
    const auto status = protocol.read(traits.status_location, traits.status_units);
    const auto status_time = exchange(status.frame.size(), status.reply_size);
    const auto round = sync::status_interval(panel);
    // A witness costs about as much as the status.
    return Seconds(inputs) / panel.poll + Seconds(status_time) / round +
           Seconds(status_time) / std::max(round, timing::witness_interval);
  }

  void add_reports(const sync::Plan& plan, ReportingButtons& reports) const {
    std::size_t most = 0;
    const auto pages = pages_with_controls(plan);
    for (const auto page : pages.numbers) {
      std::set<panels::Location> on_page;
      for (const auto& [location, button] : plan.reported_buttons) {
        if (!button.pressed && reports.unreadable == nullptr) reports.unreadable = button.config;
        if (button.pressed && button.config->pages.has(page)) on_page.insert(location);
      }
      most = std::max(most, on_page.size());
    }
    reports.readable += most;
    // Without a CRC, the button that is down is read twice.
    if (most > 0 && !protocol.traits().checksummed && !std::exchange(reports.reads_twice, true)) ++most;
    reports.read_time += static_cast<std::int64_t>(most) *
                         button_read_time(bus, protocol.traits(), timing::quick_turnaround + frame_gap);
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

/// A report collides about as often as the wire is in use. The press is then found if its button is read in
/// time.
void warn_of_lost_presses(const BusConfig& bus, double polling, const ReportingButtons& reports,
                          std::vector<Diagnostic>& diagnostics) {
  if (bus.full_duplex) return;
  const auto idle = std::clamp(100 * polling, 1.0, 100.0);
  if (reports.unreadable != nullptr) {
    diagnostics.push_back(
        {reports.unreadable->where.position,
         fmt::format(
             "this button cannot be read back, so on the two-wire bus {} about {:.0f}% of its presses will "
             "be "
             "lost while the bus is idle, and more while values change; use a counter, or `duplex: full` "
             "if the line has separate wires for each direction",
             bus.name, idle),
         Diagnostic::Severity::warning});
  }
  const auto in_time =
      timing::quick_press - timing::early_retry_margin - bus.serial.wire_time(bytes_of_a_collision);
  if (reports.read_time <= in_time) return;
  const double missed = 1 - std::max(0.0, std::chrono::duration<double>(in_time) / reports.read_time);
  diagnostics.push_back(
      {bus.where.position,
       fmt::format("reading the {} buttons on show on the two-wire bus {} takes {} ms, which is too long to "
                   "find a quick "
                   "press whose report has collided; about {:.0f}% of such presses will be lost while the "
                   "bus is idle, and up "
                   "to {:.0f}% while values change. Give buttons their `page` or `counter: true`, raise the "
                   "baud rate, or split the bus",
                   reports.readable, bus.name, reports.read_time / std::chrono::milliseconds(1),
                   std::max(1.0, idle * missed), std::max(1.0, 100 * missed)),
       Diagnostic::Severity::warning});
}

}  // namespace

BusCheck check_buses(const Map& map) {
  BusCheck check{.diagnostics = sync::find_link_loops(map), .loads = std::vector<BusLoad>(map.buses.size())};
  const auto points = sync::points_by_panel(map);
  std::vector<std::unique_ptr<Protocol>> protocols(map.panels.size());
  std::vector<std::vector<PanelId>> members(map.buses.size());
  std::vector<ReportingButtons> reports(map.buses.size());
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
    estimate.add_reports(plan, reports[panel.bus]);
  }
  for (std::size_t bus = 0; bus < map.buses.size(); ++bus) {
    warn_of_lost_presses(map.buses[bus], check.loads[bus].polling, reports[bus], check.diagnostics);
    if (check.loads[bus].polling < polling_that_fills_a_bus) continue;
    check.diagnostics.push_back(
        {map.buses[bus].where.position,
         fmt::format("polling alone would take {:.0f}% of bus {}, so inputs will be read less often than "
                     "`poll` says; "
                     "raise `poll` or the baud rate, or give inputs neighbouring addresses or their `page`",
                     100 * check.loads[bus].polling, map.buses[bus].name),
         Diagnostic::Severity::warning});
  }
  return check;
}

}  // namespace panelgate::bus
