// The state of every part of the gateway, as JSON.
#pragma once

#include <deque>
#include <map>
#include <string>

#include "adapters/web/sources.hpp"
#include "mapping/plant.hpp"

namespace panelgate::web {

class Overview {
 public:
  Overview(const Plant& plant, const Sources& sources) : plant_(plant), sources_(sources) {}

  /// Call it each second: a bus's load is measured between these calls.
  void sample();

  json::Node status() const;
  json::Node panels() const;
  json::Node panel(PanelId panel) const;
  Duration uptime() const { return plant_.now() - started_; }

 private:
  struct BusHistory {
    struct Sample {
      TimePoint at;
      Duration busy;
    };
    std::deque<Sample> samples;
    std::string last_error;  ///< A link forgets it on reopening.
  };

  json::Node bus(Report report) const;
  json::Node panel(PanelId panel, const Report& report) const;

  const Plant& plant_;
  const Sources& sources_;
  TimePoint started_ = plant_.now();
  std::map<std::string, BusHistory> buses_;  ///< By name, which outlasts a reload.
};

}  // namespace panelgate::web
