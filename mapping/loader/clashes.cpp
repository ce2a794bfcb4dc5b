#include "mapping/loader/clashes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "mapping/loader/keys.hpp"
#include "mapping/text.hpp"

namespace panelgate::loader {
namespace {

/// Something that wants a port, a unit or a topic to itself.
struct Claim {
  std::string owner;
  Position position;
};

void report_clash(Findings& findings, const Claim& one, const Claim& other, std::string_view what,
                  std::string_view advice = {}) {
  const bool in_order = one.position <= other.position;
  const Claim& earlier = in_order ? one : other;
  const Claim& later = in_order ? other : one;
  findings.error(later.position, fmt::format("{} of {} is already used by {} (line {}){}", what, later.owner,
                                             earlier.owner, earlier.position.line, advice));
}

void find_shared_units(const Map& map, Findings& findings) {
  const bool has_modbus = !map.modbus_tcp.empty() || !map.modbus_rtu.empty();
  std::map<std::uint8_t, Claim> units;
  for (const auto& panel : map.panels) {
    const Claim claim{"panel " + panel.name, panel.where.of("unit")};
    if (panel.unit) {
      const auto [first, is_new] = units.emplace(*panel.unit, claim);
      if (!is_new) report_clash(findings, first->second, claim, fmt::format("unit {}", *panel.unit));
    } else if (has_modbus && !panel.where.has("unit") &&
               std::any_of(map.points.begin() + panel.first_point, map.points.begin() + panel.end_point,
                           [](const PointConfig& point) { return point.modbus.has_value(); })) {
      findings.error(claim.position,
                     fmt::format("{} has points with `modbus` addresses, so it needs a `unit`", claim.owner));
    }
  }
}

std::string span_of(const PointConfig& point) {
  const auto [page, first] = *point.modbus;
  const auto count = point.register_count();
  if (point.bit) return fmt::format("{}:{} bit {}", word_for(page), first, *point.bit);
  return fmt::format("{}:{}{}", word_for(page), first,
                     count > 1 ? fmt::format(" to {}", first + count - 1) : "");
}

void report_overlap(Findings& findings, const PointConfig& one, const PointConfig& other) {
  const bool in_order = std::pair(one.where.position, &one) < std::pair(other.where.position, &other);
  const PointConfig& earlier = in_order ? one : other;
  const PointConfig& later = in_order ? other : one;
  // An address that came through a merge is written above the point, where others share it.
  const auto place = [](const PointConfig& point) {
    return std::max(point.where.position, point.where.of("modbus"));
  };
  findings.error(place(later), fmt::format("{} at {} overlaps {} (line {}) at {}", later.name, span_of(later),
                                           earlier.name, place(earlier).line, span_of(earlier)));
}

/// 30001 is a valid address, but not a likely one for a panel's lowest.
void warn_of_plc_numbers(Findings& findings, std::span<const PointConfig* const> sorted) {
  const auto lowest =
      std::ranges::find(sorted, RegisterPage::n16, [](const auto* point) { return point->modbus->page; });
  if (lowest == sorted.end()) return;
  const int address = (*lowest)->modbus->address;
  if (address <= 30'000 || address > 31'000) return;
  findings.warn(
      (*lowest)->where.of("modbus"),
      fmt::format("{} looks like a PLC-style register number; addresses count from 0, so that would be {}",
                  address, address - 30'001));
}

void find_shared_registers(const Map& map, const PanelConfig& panel, Findings& findings) {
  std::vector<const PointConfig*> sorted;
  for (auto id = panel.first_point; id < panel.end_point; ++id) {
    if (map.points[id].modbus) sorted.push_back(&map.points[id]);
  }
  std::ranges::stable_sort(sorted, {}, [](const PointConfig* point) {
    return std::tuple(point->modbus->page, point->modbus->address, point->bit);
  });
  const auto end_of = [](const PointConfig* point) {
    return point->modbus->address + point->register_count();
  };
  const PointConfig* furthest = nullptr;
  for (const PointConfig* point : sorted) {
    const bool same_page = furthest != nullptr && furthest->modbus->page == point->modbus->page;
    if (same_page && point->modbus->address < end_of(furthest)) {
      const bool other_bit = point->bit && furthest->bit && point->bit != furthest->bit;
      if (!other_bit) report_overlap(findings, *furthest, *point);
      if (!other_bit && end_of(point) <= end_of(furthest)) continue;
    }
    furthest = point;
  }
  warn_of_plc_numbers(findings, sorted);
}

void find_shared_ports(const Map& map, Findings& findings) {
  struct User {
    Claim claim;
    const SerialConfig* serial;
    bool is_device;
  };
  std::map<std::string, User> ports;
  const auto use = [&](const User& user) {
    if (user.serial->device.empty()) return;
    // /dev/serial/by-id/... and /dev/ttyUSB0 may be the same port.
    std::error_code unresolved;
    const auto real = std::filesystem::weakly_canonical(user.serial->device, unresolved);
    const auto [first, is_new] = ports.emplace(unresolved ? user.serial->device : real.string(), user);
    const bool both_devices = user.is_device && first->second.is_device;
    if (is_new || (both_devices && *user.serial == *first->second.serial)) return;
    report_clash(findings, first->second.claim, user.claim, "the port " + quote(user.serial->device, 200),
                 both_devices ? "; devices can share a port only with the same path and settings" : "");
  };
  for (const auto& rtu : map.modbus_rtu) use({{"`modbus.rtu`", rtu.where.of("device")}, &rtu.serial, false});
  for (const auto& bus : map.buses) use({{"bus " + bus.name, bus.where.of("device")}, &bus.serial, false});
  for (const auto& device : map.devices) {
    if (device.rtu) use({{"device " + device.name, device.where.of("device")}, &*device.rtu, true});
  }
}

void find_shared_addresses(const Map& map, Findings& findings) {
  std::map<std::pair<std::string, std::uint8_t>, Claim> units;
  for (const auto& device : map.devices) {
    if (!device.rtu || device.rtu->device.empty()) continue;
    const Claim claim{"device " + device.name, device.where.of("unit")};
    const auto [first, is_new] = units.emplace(std::pair(device.rtu->device, device.unit), claim);
    if (!is_new)
      report_clash(findings, first->second, claim, fmt::format("unit {}", device.unit), " on the same port");
  }

  std::map<std::string, Claim> servers;
  for (const auto& bus : map.buses) {
    if (!bus.tcp) continue;
    const Claim claim{"bus " + bus.name, bus.where.of("tcp")};
    const auto [first, is_new] = servers.emplace(to_string(*bus.tcp), claim);
    if (!is_new) report_clash(findings, first->second, claim, "the serial server " + first->first);
  }
}

bool cannot_both_bind(const std::string& one, const std::string& other) {
  const auto covers = [](const std::string& wide, const std::string& narrow) {
    return wide == "::" || (wide == "0.0.0.0" && narrow.find(':') == std::string::npos);
  };
  return one == other || covers(one, other) || covers(other, one);
}

void find_shared_listeners(const Map& map, Findings& findings) {
  std::map<std::uint16_t, std::vector<std::pair<std::string, Claim>>> ports;
  const auto use = [&](const Endpoint& listen, const Claim& claim) {
    if (listen.port == 0) return;
    auto& users = ports[listen.port];
    for (const auto& [host, first] : users) {
      if (!cannot_both_bind(host, listen.host)) continue;
      return report_clash(findings, first, claim, fmt::format("port {}", listen.port));
    }
    users.emplace_back(listen.host, claim);
  };
  for (const auto& tcp : map.modbus_tcp) use(tcp.listen, {"`modbus.tcp`", tcp.where.of("listen")});
  if (map.web) use(map.web->listen, {"`web`", map.web->where.of("listen")});
}

bool is_gateways_topic(const Map& map, std::string_view topic) {
  const auto& prefix = map.mqtt->prefix;
  if (!topic.starts_with(prefix + "/")) return false;
  topic.remove_prefix(prefix.size() + 1);
  const auto slash = topic.find('/');
  return slash == std::string_view::npos ? topic == "status"
                                         : map.find_panel(topic.substr(0, slash)).has_value();
}

bool is_state_topic(const Map& map, std::string_view topic) {
  if (!is_gateways_topic(map, topic)) return false;
  topic.remove_prefix(map.mqtt->prefix.size() + 1);
  const auto slash = topic.find('/');
  return slash == std::string_view::npos ||
         map.find_point(*map.find_panel(topic.substr(0, slash)), topic.substr(slash + 1));
}

void find_shared_topics(const Map& map, Findings& findings) {
  std::map<std::string_view, PointId> topics;
  const auto claim_of = [&](PointId id) {
    return Claim{map.path_of(id), map.points[id].where.of("publish")};
  };
  for (PointId id = 0; id < map.points.size() && !findings.full(); ++id) {
    const auto& point = map.points[id];
    const auto* subscription = point.subscription();
    if (!map.mqtt) {
      const auto* key = subscription != nullptr ? "subscribe" : "publish";
      if (!point.where.has(key)) continue;
      return findings.warn(point.where.of(key),
                           fmt::format("`{}` does nothing without an `mqtt` section", key));
    }
    if (subscription != nullptr && is_state_topic(map, subscription->topic)) {
      findings.warn(
          point.where.of("subscribe"),
          "the gateway never takes its own topics for input; to show a point on a second panel, give "
          "it a widget with `panel`");
    }
    const auto& topic = point.publish.topic;
    if (topic.empty()) continue;
    if (is_gateways_topic(map, topic)) {
      findings.error(point.where.of("publish"),
                     fmt::format("{} is among the gateway's own topics; publish outside them", quote(topic)));
    } else if (const auto [first, is_new] = topics.emplace(topic, id); !is_new) {
      report_clash(findings, claim_of(first->second), claim_of(id), "the topic " + quote(topic));
    }
  }
}

}  // namespace

void find_clashes(const Map& map, Findings& findings) {
  find_shared_units(map, findings);
  for (const auto& panel : map.panels) {
    if (!findings.full()) find_shared_registers(map, panel, findings);
  }
  find_shared_ports(map, findings);
  find_shared_addresses(map, findings);
  find_shared_listeners(map, findings);
  find_shared_topics(map, findings);
}

}  // namespace panelgate::loader
