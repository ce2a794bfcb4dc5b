// One Modbus TCP listener and its connections.
#pragma once

#include <list>
#include <memory>
#include <optional>
#include <span>

#include "adapters/modbus/slave/client.hpp"
#include "adapters/modbus/slave/responder.hpp"
#include "adapters/modbus/slave/status.hpp"
#include "support/io/listener.hpp"

namespace panelgate::modbus::slave {

/// An empty list allows everyone.
bool is_allowed(std::span<const Network> allow, const IpAddress& address);

class TcpServer {
 public:
  TcpServer(io::EventLoop& loop, Responder& responder, HostPages& host_pages, ModbusTcpConfig config);
  ~TcpServer();

  const Endpoint& address() const { return config_.listen; }
  /// Neither of these touches the connections.
  std::optional<Error> listen();
  void stop_listening() { listener_.reset(); }
  /// Takes settings for the same address, and closes the connections that they no longer admit.
  void configure(ModbusTcpConfig config, std::weak_ptr<PortSpeed> speed);
  ListenerStatus status() const;

 private:
  class Connection;
  void accept(io::Descriptor socket, const io::Peer& peer);
  void evict_down_to(std::size_t count);

  io::EventLoop& loop_;
  Responder& responder_;
  HostPages& host_pages_;
  ModbusTcpConfig config_;
  std::shared_ptr<Line> line_ = std::make_shared<Line>();
  ListenerStatus counts_;
  log::Throttle strangers_;
  log::Throttle evictions_;
  std::list<Connection> connections_;
  std::unique_ptr<io::Listener> listener_;
};

}  // namespace panelgate::modbus::slave
