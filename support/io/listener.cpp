#include "support/io/listener.hpp"

#include <arpa/inet.h>
#include <netinet/in.h>

#include <cerrno>
#include <cstring>
#include <optional>
#include <system_error>

#include "support/io/log.hpp"
#include "support/io/socket.hpp"

namespace panelgate::io {
namespace {

constexpr auto client_timeout = std::chrono::seconds(60);
constexpr auto accept_retry = std::chrono::milliseconds(100);
constexpr int accepts_per_turn = 16;

Peer peer_at(const SocketAddress& address) {
  constexpr std::size_t ipv4_offset = 12;
  in6_addr ip{};
  Peer peer;
  if (address.storage.ss_family == AF_INET) {
    sockaddr_in ipv4{};
    std::memcpy(&ipv4, &address.storage, sizeof ipv4);
    ip.s6_addr[10] = ip.s6_addr[11] = 0xFF;
    std::memcpy(&ip.s6_addr[ipv4_offset], &ipv4.sin_addr, sizeof ipv4.sin_addr);
    peer.endpoint.port = ntohs(ipv4.sin_port);
  } else {
    sockaddr_in6 ipv6{};
    std::memcpy(&ipv6, &address.storage, sizeof ipv6);
    ip = ipv6.sin6_addr;
    peer.endpoint.port = ntohs(ipv6.sin6_port);
  }
  std::memcpy(peer.address.data(), &ip, sizeof ip);
  std::array<char, INET6_ADDRSTRLEN> text{};
  peer.endpoint.host = IN6_IS_ADDR_V4MAPPED(&ip)
                           ? ::inet_ntop(AF_INET, &ip.s6_addr[ipv4_offset], text.data(), text.size())
                           : ::inet_ntop(AF_INET6, &ip, text.data(), text.size());
  return peer;
}

Error listen_error(const Endpoint& address, int number) {
  std::string reason = std::generic_category().message(number);
  if (number == EADDRINUSE) {
    reason =
        "address already in use; stop the program that has it (ss -ltnp names it) or choose another port";
  } else if (number == EACCES) {
    reason =
        "permission denied; a port below 1024 needs root or CAP_NET_BIND_SERVICE, or choose a higher one";
  } else if (number == EADDRNOTAVAIL) {
    reason = "this machine has no such address; use one of its own, or 0.0.0.0 for all of them";
  }
  return {fmt::format("cannot listen on {}: {}", to_string(address), reason)};
}

}  // namespace

struct Listener::State : std::enable_shared_from_this<State> {
  Descriptor socket;
  Endpoint address;
  AcceptHandler on_accept;
  std::optional<Watch> watch;  ///< Empty once the listener is gone.
  std::optional<Timer> retry;
  log::Throttle warnings;

  void accept_waiting() {
    const auto keep_alive = shared_from_this();
    for (int accepted = 0; accepted < accepts_per_turn; ++accepted) {
      SocketAddress from;
      Descriptor connection(::accept4(socket.get(), from.get(), &from.size, SOCK_NONBLOCK | SOCK_CLOEXEC));
      if (!connection) {
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) return back_off(errno);
        break;
      }
      tune_connection(connection, client_timeout);
      on_accept(std::move(connection), peer_at(from));
      if (!watch) return;
    }
    watch->await_readable();
  }

  /// The connection stays in the kernel's queue, so waiting for readiness again would spin.
  void back_off(int number) {
    if (const auto others = warnings.admit(std::chrono::steady_clock::now())) {
      log::warning(
          "cannot accept a connection on {}: {}; lower max_clients or raise the limit on open files{}",
          to_string(address), std::generic_category().message(number), *others);
    }
    retry->expire_after(accept_retry);
  }
};

Result<std::unique_ptr<Listener>> Listener::open(EventLoop& loop, const Endpoint& address,
                                                 AcceptHandler on_accept) {
  const auto parsed = parse_address(address);
  if (!parsed)
    return Error{fmt::format("cannot listen on {}: write a numeric IP address", to_string(address))};
  SocketAddress local = parsed->front();
  Descriptor socket = tcp_socket(local);
  if (!socket) return listen_error(address, errno);
  set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (::bind(socket.get(), local.get(), local.size) != 0 || ::listen(socket.get(), SOMAXCONN) != 0 ||
      ::getsockname(socket.get(), local.get(), &local.size) != 0) {
    return listen_error(address, errno);
  }

  auto state = std::make_shared<State>();
  state->socket = std::move(socket);
  state->address = {address.host, peer_at(local).endpoint.port};
  state->on_accept = std::move(on_accept);
  const auto accept = [self = state.get()] { self->accept_waiting(); };
  state->retry.emplace(loop, accept);
  state->watch.emplace(loop, state->socket.get(), accept).await_readable();
  return std::unique_ptr<Listener>(new Listener(std::move(state)));
}

Listener::~Listener() {
  state_->retry.reset();
  state_->watch.reset();
  state_->socket = Descriptor();
}

std::uint16_t Listener::port() const {
  return state_->address.port;
}

}  // namespace panelgate::io
