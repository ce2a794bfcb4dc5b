// `panelgate health`: whether the running gateway's event loop answers, for a container's health check.
#include <fmt/core.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "mapping/text.hpp"
#include "support/io/socket.hpp"

namespace panelgate::daemon {
namespace {

Endpoint reachable(Endpoint listen) {
  if (listen.host == "0.0.0.0") listen.host = "127.0.0.1";
  if (listen.host == "::") listen.host = "::1";
  return listen;
}

/// The start of the answer; empty if the gateway hangs up. The kernel accepts a connection even for a
/// process that is stuck, so connecting alone proves nothing.
Result<std::string> ask_gateway(const Endpoint& endpoint, std::string_view question, unsigned seconds) {
  const auto addresses = io::parse_address(endpoint);
  if (!addresses) return addresses.error();
  const auto fault = [seconds](int number) {
    const bool timed_out = number == EAGAIN || number == ETIMEDOUT;
    return Error{timed_out ? fmt::format("no answer in {} s", seconds)
                           : std::generic_category().message(number)};
  };
  const auto socket = io::connect_blocking(addresses->front(), std::chrono::seconds(seconds));
  if (!socket) return fault(socket.error());
  std::array<char, 1024> answer{};
  const bool sent = ::send(socket->get(), question.data(), question.size(), MSG_NOSIGNAL) >= 0;
  const ssize_t size = sent ? ::recv(socket->get(), answer.data(), answer.size(), 0) : -1;
  if (size >= 0) return std::string(answer.data(), static_cast<std::size_t>(size));
  if (errno == ECONNRESET || errno == EPIPE) return std::string();
  return fault(errno);
}

std::optional<Error> http_fault(const Endpoint& endpoint, unsigned seconds) {
  const auto answer =
      ask_gateway(endpoint, "GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n", seconds);
  if (!answer) return answer.error();
  if (answer->starts_with("HTTP/1.1 200 ")) return std::nullopt;
  return Error{"the answer was " + quote(answer->substr(0, answer->find('\r')))};
}

std::optional<Error> modbus_fault(const Map& map, const Endpoint& endpoint, unsigned seconds) {
  // Reads the first unit's SFR 0xF500. An exception is an answer too.
  std::string request("pg\0\0\0\x06\xFF\x03\xF5\0\0\x01", 12);
  for (const PanelConfig& panel : map.panels) {
    if (!panel.unit) continue;
    request[6] = static_cast<char>(*panel.unit);
    break;
  }
  const auto answer = ask_gateway(endpoint, request, seconds);
  if (!answer) return answer.error();
  // It takes a running event loop to turn away a client that `allow` does not name.
  const bool turned_away = answer->empty() && !map.modbus_tcp.front().allow.empty();
  if (turned_away || answer->starts_with(request.substr(0, 4))) return std::nullopt;
  return Error{"the answer was not Modbus"};
}

/// These two are for a map with `web` or `modbus.tcp`.
Endpoint health_endpoint(const Map& map) {
  return reachable(map.web ? map.web->listen : map.modbus_tcp.front().listen);
}

std::optional<Error> health_fault(const Map& map, unsigned seconds) {
  const Endpoint endpoint = health_endpoint(map);
  return map.web ? http_fault(endpoint, seconds) : modbus_fault(map, endpoint, seconds);
}

}  // namespace

std::optional<Endpoint> running_gateway(const Map& map) {
  if ((!map.web && map.modbus_tcp.empty()) || health_fault(map, 2)) return std::nullopt;
  return health_endpoint(map);
}

int health_command(const std::string& file, unsigned timeout_seconds) {
  const CheckedMap checked = check_map_file(file, loader::Secrets::skip);
  if (!checked.map) {
    fmt::print(stderr, "{}\n", trim(checked.report));
    return exit_bad_map;
  }
  const Map& map = *checked.map;
  if (!map.web && map.modbus_tcp.empty()) {
    fmt::print(stderr,
               "panelgate: cannot tell: the map has neither `web` nor `modbus.tcp`, so there is no port to "
               "ask; add `web: {{listen: \"127.0.0.1:8080\"}}`, or turn the health check off\n");
    return exit_failed;
  }
  const auto asked =
      fmt::format("{} at {}", map.web ? "/healthz" : "Modbus TCP", to_string(health_endpoint(map)));
  if (const auto fault = health_fault(map, timeout_seconds)) {
    fmt::print(stderr, "panelgate: unhealthy: {}: {}\n", asked, fault->message);
    return exit_failed;
  }
  fmt::print("healthy: {} answers\n", asked);
  return exit_ok;
}

}  // namespace panelgate::daemon
