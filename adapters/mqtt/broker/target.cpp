#include "adapters/mqtt/broker/target.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <random>
#include <tuple>

#include "adapters/mqtt/topics.hpp"

namespace panelgate::mqtt {
namespace {

/// Containers lack a machine id and cloned images share one, so the host name counts too.
std::string machine_identity() {
  std::string machine_id;
  std::ifstream file("/etc/machine-id");
  std::getline(file, machine_id);
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}\n{}\n", machine_id, host.data());
}

/// Two gateways on one machine cannot agree in all of these.
std::string instance_identity(const Map& map) {
  auto identity = fmt::format("{}\n{}\n", map.mqtt->prefix, map.state_dir);
  for (const auto& bus : map.buses) identity += (bus.tcp ? to_string(*bus.tcp) : bus.serial.device) + '\n';
  for (const auto& server : map.modbus_tcp) identity += to_string(server.listen) + '\n';
  return identity;
}

}  // namespace

std::string url_of(const MqttConfig& config) {
  return (config.tls ? "mqtts://" : "mqtt://") + to_string(config.broker);
}

bool same_connection(const MqttConfig& left, const MqttConfig& right) {
  const auto settings = [](const MqttConfig& config) {
    // The prefix is among them because it is part of the will.
    return std::tie(config.broker, config.tls, config.ca_file, config.cert_file, config.key_file,
                    config.verify, config.version_5, config.client_id, config.username, config.password,
                    config.keepalive, config.prefix);
  };
  return settings(left) == settings(right);
}

Target gateway_target(const Map& map) {
  Target target{*map.mqtt, status_message(status_topic(map), false)};
  // Every broker must accept 23 characters; this has 22.
  if (target.config.client_id.empty()) {
    target.config.client_id = "panelgate-" + digest(machine_identity() + instance_identity(map));
  }
  return target;
}

Target visitor_target(const MqttConfig& config) {
  Target target{config, std::nullopt};
  std::random_device random;
  target.config.client_id =
      fmt::format("{}-cli-{:08x}", config.client_id.empty() ? "panelgate" : config.client_id, random());
  return target;
}

}  // namespace panelgate::mqtt
