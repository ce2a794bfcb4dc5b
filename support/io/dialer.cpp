#include "support/io/dialer.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <system_error>
#include <thread>

namespace panelgate::io {
namespace {

/// Long enough for the kernel to repeat a lost SYN, which it first does after a second.
constexpr auto connect_timeout = std::chrono::seconds(2);
constexpr auto server_timeout = std::chrono::seconds(6);

}  // namespace

Dialer::Dialer(EventLoop& loop, Endpoint server, Handler on_done)
    : loop_(loop),
      server_(std::move(server)),
      on_done_(std::move(on_done)),
      lookups_(loop, 1),
      timeout_(loop, [this] { try_next_address(); }) {
  const auto report = [this,
                       sender = lookups_.sender()](const Result<std::vector<SocketAddress>>& addresses) {
    sender.try_send([this, addresses] { start(addresses); });
  };
  if (const auto numeric = parse_address(server_)) {
    report(numeric);
  } else {
    // A lookup cannot be interrupted, so nothing waits for this thread.
    std::thread([report, server = server_] { report(look_up(server)); }).detach();
  }
}

void Dialer::start(const Result<std::vector<SocketAddress>>& addresses) {
  if (!addresses) {
    return finish(Error{fmt::format("cannot look up {}: {}; check the name and the DNS settings",
                                    server_.host, addresses.error().message)});
  }
  addresses_ = *addresses;
  try_next_address();
}

void Dialer::try_next_address() {
  watch_.reset();
  while (tried_ < addresses_.size()) {
    const SocketAddress& address = addresses_[tried_++];
    socket_ = tcp_socket(address);
    if (socket_ && (::connect(socket_.get(), address.get(), address.size) == 0 || errno == EINPROGRESS)) {
      last_error_ = ETIMEDOUT;
      timeout_.expire_after(connect_timeout);
      watch_.emplace(loop_, socket_.get(), [this] { on_answer(); }).await_writable();
      return;
    }
    last_error_ = errno;
  }
  const char* cure = last_error_ == ECONNREFUSED
                         ? "check the port, and that the serial server is in TCP server mode"
                         : "check the serial server's address, power and network";
  finish(Error{fmt::format("cannot connect to {}: {}; {}", to_string(server_),
                           std::generic_category().message(last_error_), cure)});
}

void Dialer::on_answer() {
  socklen_t size = sizeof last_error_;
  ::getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &last_error_, &size);
  if (last_error_ != 0) return try_next_address();
  watch_.reset();
  tune_connection(socket_, server_timeout);
  finish(std::move(socket_));
}

void Dialer::finish(Result<Descriptor> outcome) {
  timeout_.cancel();
  std::exchange(on_done_, nullptr)(std::move(outcome));
}

}  // namespace panelgate::io
