// A listening TCP socket.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "mapping/link_config.hpp"
#include "mapping/result.hpp"
#include "support/io/stream.hpp"

namespace panelgate::io {

struct Peer {
  std::array<std::uint8_t, 16> address{};  ///< IPv4 is IPv4-mapped, as in Network.
  Endpoint endpoint;
};

class Listener {
 public:
  /// Connections arrive with TCP_NODELAY and keep-alive set.
  using AcceptHandler = std::function<void(Descriptor, const Peer&)>;

  /// The error names the address and the likely cure.
  static Result<std::unique_ptr<Listener>> open(EventLoop& loop, const Endpoint& address,
                                                AcceptHandler on_accept);
  ~Listener();

  /// The port in use, which differs from the one asked for only where that was 0.
  std::uint16_t port() const;

 private:
  struct State;
  explicit Listener(std::shared_ptr<State> state) : state_(std::move(state)) {}
  std::shared_ptr<State> state_;
};

}  // namespace panelgate::io
