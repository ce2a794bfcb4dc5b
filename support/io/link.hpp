// A serial port, or a connection to a serial server, that reopens itself for as long as it exists.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "mapping/bytes.hpp"
#include "mapping/link_config.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::io {

/// Each outage is logged once, with its likely cure. It does not remove echoes.
class Link {
 public:
  /// None is called from within the constructor or write().
  struct Handlers {
    std::function<void()> on_open;
    std::function<void(ByteView)> on_data;
    std::function<void()> on_closed;
  };

  /// `name` opens its log lines: "bus line1". With `server` set, `serial.device` is not used.
  Link(EventLoop& loop, std::string name, SerialConfig serial, std::optional<Endpoint> server,
       Handlers handlers);
  ~Link();

  bool is_open() const;
  /// False, with nothing written, while it is closed or the kernel has not taken what came before.
  bool write(ByteView bytes);
  /// While held, what arrives waits in the kernel. Reopening ends it.
  void hold(bool held);
  /// Lasts for the link's life, across reopening.
  void set_baud(std::uint32_t baud);
  /// Why it is closed; empty while it is open.
  const std::string& problem() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace panelgate::io
