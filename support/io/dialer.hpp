// One attempt to reach a serial server: looking up its name, then trying each of its addresses.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "support/io/mailbox.hpp"
#include "support/io/socket.hpp"

namespace panelgate::io {

class Dialer {
 public:
  /// Called once, never from the constructor. It may destroy the dialer.
  using Handler = std::function<void(Result<Descriptor>)>;

  Dialer(EventLoop& loop, Endpoint server, Handler on_done);

 private:
  void start(const Result<std::vector<SocketAddress>>& addresses);
  void try_next_address();
  void on_answer();
  void finish(Result<Descriptor> outcome);

  EventLoop& loop_;
  Endpoint server_;
  Handler on_done_;
  Mailbox lookups_;
  Timer timeout_;
  std::vector<SocketAddress> addresses_;
  std::size_t tried_ = 0;
  int last_error_ = 0;
  Descriptor socket_;
  std::optional<Watch> watch_;
};

}  // namespace panelgate::io
