// What `verify` has found, and the plain text that it prints.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "mapping/time.hpp"

namespace panelgate::verify {

/// In the report's order.
enum class Topic : std::uint8_t {
  turnaround,
  buffer,
  echo,
  block_replies,
  run_time,
  own_changes,
  starting_values,
  acknowledgements,
  bursts,
  orders,
  page_change,
  limits,
  read_elsewhere,
  write_elsewhere,
  rebuild,
  ids,
  held,
  touch_report,
  typing,
  strings,
  sleep,
  reboot,
  put_back,
  ended_early,
};

struct MapKey {
  std::string name;
  std::string value;  ///< As YAML.
  std::string reason;
  bool on_bus = false;  ///< Otherwise it is the panel's.
};

class Report {
 public:
  void state(Topic topic, std::string finding) { findings_[topic] = std::move(finding); }
  /// Marks as not measured those of the topics that have no finding yet.
  void skip(std::span<const Topic> topics, const std::string& reason);
  void skip(Topic topic, const std::string& reason) { skip(std::span(&topic, 1), reason); }
  void suggest(MapKey key) { keys_.push_back(std::move(key)); }

  /// Empty for a topic that does not apply to this panel.
  std::string finding(Topic topic) const;
  const std::vector<MapKey>& keys() const { return keys_; }
  /// The findings, and then the keys as YAML.
  std::string text(const std::string& bus, const std::string& panel) const;

 private:
  std::map<Topic, std::string> findings_;
  std::vector<MapKey> keys_;
};

/// "1.4 ms" or "120 ms"
std::string in_words(Duration time);
/// Rounded up to a multiple of `step`, as a map takes it: "250ms".
std::string as_yaml(Duration time, std::chrono::milliseconds step);
/// "a, b, c"
std::string joined(std::span<const std::string> items);

}  // namespace panelgate::verify
