#include "support/io/link.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <functional>
#include <optional>
#include <system_error>
#include <thread>
#include <vector>

#include "support/io/log.hpp"
#include "support/io/serial_port.hpp"
#include "support/io/socket.hpp"
#include "support/io/worker.hpp"

namespace panelgate::io {
namespace {

constexpr auto reopen_interval = std::chrono::milliseconds(250);
constexpr auto redial_interval = std::chrono::milliseconds(500);
/// An outage ends only once the link has held this long, so one that opens and drops at once is one outage.
constexpr auto settling_time = std::chrono::seconds(1);

/// Long enough for the kernel to repeat a lost SYN, which it first does after a second.
constexpr auto connect_timeout = std::chrono::seconds(2);
constexpr auto server_timeout = std::chrono::seconds(6);

/// One attempt to reach a serial server: looking up its name, then trying each of its addresses.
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

}  // namespace

struct Link::State : std::enable_shared_from_this<State> {
  State(EventLoop& event_loop, std::string link_name, SerialConfig line,
        std::optional<Endpoint> serial_server, Handlers link_handlers)
      : loop(event_loop),
        name(std::move(link_name)),
        serial(std::move(line)),
        server(std::move(serial_server)),
        handlers(std::move(link_handlers)),
        timer(loop, [this] { stream ? announce() : attempt(); }) {}

  void attempt() {
    if (server) {
      dialer.emplace(loop, *server, [this](Result<Descriptor> socket) {
        dialer.reset();
        socket ? adopt(std::move(*socket)) : fail({socket.error().message, true});
      });
      return;
    }
    auto port = open_serial_port(serial);
    if (!port) return fail(port.error());
    if (serial.rs485 && !set_rs485(port->get(), *serial.rs485) && !std::exchange(rs485_reported, true)) {
      log::warning(
          "{}: {} refuses the rs485 settings and is used without them; remove rs485 if the adapter switches "
          "direction by itself",
          name, serial.device);
    }
    adopt(std::move(*port));
  }

  void adopt(Descriptor descriptor) {
    stream.emplace(loop, std::move(descriptor),
                   Stream::Handlers{.on_data = [this](ByteView bytes) { call(handlers.on_data, bytes); },
                                    .on_closed = [this](const std::string& reason) { lose(reason); }});
    problem.clear();
    reported.empty() ? announce() : timer.expire_after(settling_time);
    call(handlers.on_open);
  }

  void announce() {
    reported.clear();
    if (server) {
      log::info("{}: connected to {}", name, to_string(*server));
    } else {
      log::info("{}: opened {} at {} baud", name, serial.device, serial.baud);
    }
  }

  void lose(const std::string& reason) {
    close();
    fail({server ? fmt::format("lost {}: {}; check the serial server, and that no other client has it",
                               to_string(*server), reason)
                 : fmt::format("lost {}: {}; check that the adapter is plugged in", serial.device, reason),
          true});
    call(handlers.on_closed);
  }

  /// Within an outage, only a new obstacle that lasts is news: udev takes a moment to grant access.
  void fail(const PortError& error) {
    if (reported.empty() || (!error.absent && error.message == problem && error.message != reported)) {
      reported = error.message;
      log::warning("{}: {}; retrying", name, reported);
    }
    problem = error.message;
    timer.expire_after(server ? redial_interval : reopen_interval);
  }

  void close() {
    if (stream && !server) release_serial_port(stream->descriptor(), serial);
    stream.reset();
  }

  /// The handler may destroy the link.
  template <typename Handler, typename... Arguments>
  void call(const Handler& handler, Arguments... arguments) {
    const auto keep_alive = shared_from_this();
    if (handler) handler(arguments...);
  }

  EventLoop& loop;
  std::string name;
  SerialConfig serial;
  std::optional<Endpoint> server;
  Handlers handlers;
  Timer timer;
  std::optional<Dialer> dialer;
  std::optional<Stream> stream;
  std::string problem = "not opened yet";
  std::string reported;  ///< What the log last said of this outage; empty between outages.
  bool rs485_reported = false;
};

Link::Link(EventLoop& loop, std::string name, SerialConfig serial, std::optional<Endpoint> server,
           Handlers handlers)
    : state_(std::make_shared<State>(loop, std::move(name), std::move(serial), std::move(server),
                                     std::move(handlers))) {
  state_->timer.expire_soon();
}

Link::~Link() {
  state_->close();
}

bool Link::is_open() const {
  return state_->stream.has_value();
}

bool Link::write(ByteView bytes) {
  return is_open() && state_->stream->unsent() == 0 && state_->stream->write(bytes);
}

void Link::hold(bool held) {
  if (is_open()) held ? state_->stream->pause_reading() : state_->stream->resume_reading();
}

void Link::set_baud(std::uint32_t baud) {
  state_->serial.baud = baud;
  if (!is_open() || state_->server) return;
  if (const auto refusal = set_line(state_->stream->descriptor(), state_->serial)) {
    log::warning("{}: {}", state_->name, refusal->message);
  }
}

const std::string& Link::problem() const {
  return state_->problem;
}

}  // namespace panelgate::io
