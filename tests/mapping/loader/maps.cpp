#include "tests/mapping/loader/maps.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "adapters/panels/protocols.hpp"
#include "mapping/loader/report.hpp"

namespace panelgate::loader::test {
namespace {

std::optional<std::string> fixed_environment(const std::string& name) {
  if (name == "SECRET") return "hunter2";
  if (name == "PORT") return "1502";
  if (name == "HOME") return "/home/operator";
  return std::nullopt;
}

constexpr std::string_view up_to_the_panel = R"(version: 1
mqtt: {url: "mqtt://broker.example"}
devices: {plc: {tcp: plc.example}}
buses: {b: {device: /dev/ttyTEST0}}
panels:
  p:
    bus: b
    protocol: xfd
)";

}  // namespace

Loaded load_text(std::string_view text, Secrets secrets) {
  static const auto vocabularies = panels::vocabularies();
  return load(text, vocabularies, {"/etc/plant", fixed_environment, secrets});
}

std::string report_on(std::string_view text) {
  return report("map.yaml", text, load_text(text));
}

Map valid(std::string_view text) {
  auto loaded = load_text(text);
  EXPECT_EQ(report("map.yaml", text, loaded), "");
  return std::move(loaded.map);
}

PointConfig valid_point(std::string_view keys) {
  return valid(with_point(keys)).points.at(2);
}

bool same_meaning(const Map& one, const Map& other) {
  const auto of_panel = [](const PanelConfig& p) {
    return std::tie(p.name, p.bus, p.protocol, p.options, p.unit, p.refresh, p.poll, p.timeout, p.maintenance,
                    p.marker, p.topway);
  };
  const auto of_map = [](const Map& m) {
    return std::tie(m.state_dir, m.log, m.modbus_tcp, m.modbus_rtu, m.mqtt, m.web, m.devices, m.buses,
                    m.points);
  };
  return of_map(one) == of_map(other) && std::ranges::equal(one.panels, other.panels, {}, of_panel, of_panel);
}

std::string with_top(std::string_view lines) {
  return fmt::format(
      "version: 1\n{}\nbuses: {{b: {{device: /dev/ttyTEST0}}}}\npanels: {{p: {{bus: b, protocol: xfd}}}}\n",
      lines);
}

std::string with_panel(std::string_view keys) {
  return fmt::format("{}    {}\n", up_to_the_panel, keys);
}

std::string with_points(std::initializer_list<std::string_view> points) {
  auto text = with_panel("pages: {home: 0}\n    points:");
  for (const auto point : points) text += fmt::format("      {}\n", point);
  return text;
}

std::string with_point(std::string_view keys) {
  return with_points({fmt::format("x: {{{}}}", keys)});
}

void expect_each(std::initializer_list<Mistake> mistakes, Diagnostic::Severity severity) {
  constexpr std::string_view mark = "§";
  for (auto [text, says] : mistakes) {
    const auto at = text.find(mark);
    ASSERT_NE(at, std::string::npos) << text;
    const auto before = text.substr(0, at);
    const Position position{static_cast<std::uint32_t>(1 + std::ranges::count(before, '\n')),
                            static_cast<std::uint32_t>(at - before.rfind('\n'))};
    const auto found = load_text(text.erase(at, mark.size())).diagnostics;
    const bool as_expected = found.size() == 1 && found[0].position == position &&
                             found[0].severity == severity &&
                             found[0].message.find(says) != std::string::npos;
    EXPECT_TRUE(as_expected) << fmt::format("wanted only {}:{}: ...{}..., but got\n{}", position.line,
                                            position.column, says, report_on(text));
  }
}

}  // namespace panelgate::loader::test
