#include "adapters/web/overview.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "mapping/conversion.hpp"

namespace panelgate::web {
namespace {

constexpr std::size_t load_samples = 5;

json::Node report_json(const Report& report) {
  constexpr std::array<std::string_view, 3> health_words{"up", "waiting", "down"};
  json::Node counts = json::object();
  for (const auto& count : report.counts) counts.add(count.name, json::number(count.value));
  json::Node node = json::object();
  node.add("name", json::string(report.name))
      .add("health", json::string(health_words.at(static_cast<std::size_t>(report.health))))
      .add("state", json::string(report.state))
      .add("detail", json::string(report.detail))
      .add("last_error", report.last_error.empty() ? json::Node() : json::string(report.last_error))
      .add("counts", std::move(counts));
  return node;
}

json::Node reports_json(const Reports& reports) {
  json::Node list = json::array();
  for (const Report& report : reports) list.push(report_json(report));
  return list;
}

}  // namespace

void Overview::sample() {
  auto before = std::exchange(buses_, {});
  for (const Report& report : sources_.reports(Report::Kind::bus)) {
    BusHistory& history = buses_[report.name] = std::move(before[report.name]);
    const bool counts_anew = !history.samples.empty() && report.busy < history.samples.back().busy;
    if (counts_anew) history.samples.clear();
    if (history.samples.size() == load_samples) history.samples.pop_front();
    history.samples.push_back({plant_.now(), report.busy});
    if (!report.last_error.empty()) history.last_error = report.last_error;
  }
}

json::Node Overview::bus(Report report) const {
  double load = 0;
  if (const auto found = buses_.find(report.name); found != buses_.end()) {
    const auto& [samples, last_error] = found->second;
    if (report.last_error.empty()) report.last_error = last_error;
    const std::chrono::duration<double> span = samples.back().at - samples.front().at;
    if (span.count() > 0) load = std::min(1.0, (samples.back().busy - samples.front().busy) / span);
  }
  json::Node node = report_json(report);
  node.add("load", json::number(std::round(load * 1000) / 1000));
  return node;
}

json::Node Overview::panel(PanelId panel) const {
  return this->panel(panel, sources_.reports(Report::Kind::panel)[panel]);
}

json::Node Overview::panel(PanelId panel, const Report& report) const {
  const Map& map = plant_.map();
  const PanelConfig& config = map.panels[panel];
  const PanelState& state = plant_.panel(panel);
  const auto& page = plant_.point(config.page_point()).raw;
  json::Node node = report_json(report);
  node.add("online", json::boolean(state.online))
      .add("protocol", json::string(config.protocol))
      .add("bus", json::string(map.buses[config.bus].name))
      .add("unit", config.unit ? json::number(*config.unit) : json::Node())
      .add("page", page ? json::string(print_value(map.points[config.page_point()], *page)) : json::Node())
      .add("points", json::number(config.end_point - config.first_point))
      .add("widgets_waiting", json::number(state.widgets_waiting))
      .add("widgets_offscreen", json::number(state.widgets_offscreen));
  return node;
}

json::Node Overview::panels() const {
  json::Node list = json::array();
  const auto reports = sources_.reports(Report::Kind::panel);
  for (PanelId id = 0; id < reports.size(); ++id) list.push(panel(id, reports[id]));
  return list;
}

json::Node Overview::status() const {
  const Map& map = plant_.map();
  json::Node buses = json::array();
  for (auto& report : sources_.reports(Report::Kind::bus)) buses.push(bus(std::move(report)));
  const auto brokers = sources_.reports(Report::Kind::broker);
  json::Node node = json::object();
  node.add("version", json::string(PANELGATE_VERSION))
      .add("uptime", json::number(uptime() / std::chrono::seconds(1)))
      .add("simulated", json::boolean(sources_.simulation.has_value()))
      .add("writable", json::boolean(!map.web->token.empty()))
      .add("panels", panels())
      .add("buses", std::move(buses))
      .add("devices", reports_json(sources_.reports(Report::Kind::device)))
      .add("listeners", reports_json(sources_.reports(Report::Kind::listener)))
      .add("clients", reports_json(sources_.reports(Report::Kind::client)))
      .add("broker", brokers.empty() ? json::Node() : report_json(brokers.front()));
  return node;
}

}  // namespace panelgate::web
