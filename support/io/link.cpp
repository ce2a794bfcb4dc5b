#include "support/io/link.hpp"

#include "support/io/dialer.hpp"
#include "support/io/log.hpp"
#include "support/io/serial_port.hpp"

namespace panelgate::io {
namespace {

constexpr auto reopen_interval = std::chrono::milliseconds(250);
constexpr auto redial_interval = std::chrono::milliseconds(500);
/// An outage ends only once the link has held this long, so one that opens and drops at once is one outage.
constexpr auto settling_time = std::chrono::seconds(1);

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
