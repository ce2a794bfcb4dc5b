#include "support/io/socket.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace panelgate::io {
namespace {

Result<std::vector<SocketAddress>> addresses_of(const Endpoint& endpoint, int flags) {
  const addrinfo hints{
      .ai_flags = flags | AI_NUMERICSERV, .ai_family = AF_UNSPEC, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int failure =
      ::getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &hints, &found);
  if (failure != 0) return Error{::gai_strerror(failure)};

  std::vector<SocketAddress> addresses;
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    SocketAddress& address = addresses.emplace_back();
    address.size = entry->ai_addrlen;
    std::memcpy(&address.storage, entry->ai_addr, entry->ai_addrlen);
  }
  ::freeaddrinfo(found);
  return addresses;
}

}  // namespace

bool SocketAddress::operator==(const SocketAddress& other) const {
  return size == other.size && std::memcmp(&storage, &other.storage, size) == 0;
}

Result<std::vector<SocketAddress>> parse_address(const Endpoint& endpoint) {
  return addresses_of(endpoint, AI_NUMERICHOST);
}

Result<std::vector<SocketAddress>> look_up(const Endpoint& endpoint) {
  return addresses_of(endpoint, 0);
}

Descriptor tcp_socket(const SocketAddress& address) {
  return Descriptor(::socket(address.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
}

Result<Descriptor, int> connect_blocking(const SocketAddress& address, Duration limit) {
  Descriptor socket(::socket(address.storage.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!socket) return errno;
  set_blocking_limit(socket, limit);
  if (::connect(socket.get(), address.get(), address.size) == 0) return socket;
  return errno == EINPROGRESS ? ETIMEDOUT : errno;
}

void set_blocking_limit(const Descriptor& socket, Duration limit) {
  using namespace std::chrono_literals;
  const timeval time{static_cast<time_t>(limit / 1s), static_cast<suseconds_t>(limit % 1s / 1us)};
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
    ::setsockopt(socket.get(), SOL_SOCKET, option, &time, sizeof time);
  }
}

void set_option(const Descriptor& socket, int level, int option, int value) {
  ::setsockopt(socket.get(), level, option, &value, sizeof value);
}

void tune_connection(const Descriptor& socket, std::chrono::seconds timeout) {
  const int seconds = static_cast<int>(timeout.count());
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
  set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, std::max(1, seconds / 2));
  set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, std::max(1, seconds / 6));
  // Keep-alive probes are not sent while data is unacknowledged. This limit covers both cases.
  set_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, seconds * 1000);
}

}  // namespace panelgate::io
