// One Modbus RTU port.
#pragma once

#include "adapters/modbus/slave/rtu_session.hpp"
#include "adapters/modbus/slave/status.hpp"
#include "support/io/event_loop.hpp"
#include "support/io/link.hpp"

namespace panelgate::modbus::slave {

class RtuServer {
 public:
  RtuServer(io::EventLoop& loop, Responder& responder, const SerialConfig& serial);

  /// As the map gave it, whatever baud rate a master has set since.
  const SerialConfig& serial() const { return serial_; }
  Client& client() const { return session_.client(); }
  PortStatus status() const;

 private:
  void receive(ByteView bytes);
  void advance();
  void await_more();

  const Plant& plant_;
  SerialConfig serial_;
  io::Timer timer_;
  io::Timer wake_;
  RtuSession session_;
  io::Link link_;
};

}  // namespace panelgate::modbus::slave
