// What listening and connecting TCP sockets have in common.
#pragma once

#include <sys/socket.h>

#include <chrono>
#include <string>
#include <vector>

#include "mapping/link_config.hpp"
#include "mapping/result.hpp"
#include "support/io/stream.hpp"

namespace panelgate::io {

struct SocketAddress {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  bool operator==(const SocketAddress& other) const;
};

/// Takes numeric addresses only, and so never blocks.
Result<std::vector<SocketAddress>> parse_address(const Endpoint& endpoint);
/// Takes names too, and may block for many seconds, so call it on a thread that nobody waits for. Asio's
/// resolver is not used: stopping the loop joins its thread, and a stuck lookup would delay the shutdown.
Result<std::vector<SocketAddress>> look_up(const Endpoint& endpoint);

/// Non-blocking and close-on-exec. On failure it is empty, and errno says why.
Descriptor tcp_socket(const SocketAddress& address);
/// Blocks, and so does the socket: connecting, and each send and receive, for `limit` at most. The error is
/// an errno, which is ETIMEDOUT after `limit`.
Result<Descriptor, int> connect_blocking(const SocketAddress& address, Duration limit);
void set_blocking_limit(const Descriptor& socket, Duration limit);
void set_option(const Descriptor& socket, int level, int option, int value);
/// Sends small frames at once, and gives up on a peer that has shown no sign of life for `timeout`.
void tune_connection(const Descriptor& socket, std::chrono::seconds timeout);

}  // namespace panelgate::io
