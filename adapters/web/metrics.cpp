#include "adapters/web/metrics.hpp"

#include <fmt/core.h>

#include <map>

namespace panelgate::web {
namespace {

std::string metric_label(std::string_view name, std::string_view value) {
  std::string label = fmt::format("{{{}=\"", name);
  for (const char letter : value) {
    if (letter == '\\' || letter == '"' || letter == '\n') label += '\\';
    label += letter == '\n' ? 'n' : letter;
  }
  return label + "\"}";
}

double in_seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

/// The format wants all the samples of one name together.
class Exposition {
 public:
  void add(std::string_view name, std::string_view help, std::string_view labels, Number value) {
    std::string& family = families_[std::string(name)];
    if (family.empty()) {
      family = fmt::format("# HELP panelgate_{0} {1}\n# TYPE panelgate_{0} {2}\n", name, help,
                           name.ends_with("_total") ? "counter" : "gauge");
    }
    family += fmt::format("panelgate_{}{} {}\n", name, labels, to_string(value));
  }

  /// Returns the part's labels.
  std::string add_part(std::string_view kind, const Report& report) {
    std::string labels = metric_label(kind, report.name);
    add(fmt::format("{}_up", kind), "1 while it is online, open or connected", labels,
        report.health == Report::Health::up ? 1 : 0);
    for (const auto& count : report.counts) {
      add(fmt::format("{}_{}_total", kind, count.name), count.help, labels, count.value);
    }
    return labels;
  }

  std::string text() const {
    std::string all;
    for (const auto& family : families_) all += family.second;
    return all;
  }

 private:
  std::map<std::string, std::string> families_;
};

}  // namespace

std::string metrics_text(const Plant& plant, const Sources& sources, Duration uptime) {
  const Map& map = plant.map();
  Exposition metrics;
  metrics.add("build_info", "Always 1", metric_label("version", PANELGATE_VERSION), 1);
  metrics.add("uptime_seconds", "Time since the gateway started", "", in_seconds(uptime));

  const auto panels = sources.reports(Report::Kind::panel);
  for (PanelId panel = 0; panel < map.panels.size(); ++panel) {
    const auto labels = metrics.add_part("panel", panels[panel]);
    const PanelConfig& config = map.panels[panel];
    std::size_t stale = 0;
    for (PointId id = config.first_point; id < config.end_point; ++id) stale += plant.point(id).stale ? 1 : 0;
    metrics.add("panel_stale_points", "Points whose source has fallen silent", labels, stale);
    metrics.add("panel_widgets_waiting", "Widgets waiting to be sent", labels,
                plant.panel(panel).widgets_waiting);
    metrics.add("panel_widgets_offscreen", "Widgets on other pages that wait to be sent", labels,
                plant.panel(panel).widgets_offscreen);
  }
  for (const Report& report : sources.reports(Report::Kind::bus)) {
    metrics.add("bus_busy_seconds_total", "Time that the wire was in use; its rate is the load",
                metrics.add_part("bus", report), in_seconds(report.busy));
  }
  // Clients come and go under new port numbers, which would make series without end.
  for (const Report& device : sources.reports(Report::Kind::device)) metrics.add_part("device", device);
  for (const Report& listener : sources.reports(Report::Kind::listener))
    metrics.add_part("listener", listener);
  for (const Report& broker : sources.reports(Report::Kind::broker)) metrics.add_part("broker", broker);
  metrics.add("modbus_clients", "Modbus TCP clients that are connected", "",
              sources.reports(Report::Kind::client).size());
  return metrics.text();
}

}  // namespace panelgate::web
