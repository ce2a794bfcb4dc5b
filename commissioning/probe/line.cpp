#include "commissioning/probe/line.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "support/io/serial_port.hpp"
#include "support/io/socket.hpp"

namespace panelgate::probe {
namespace {

constexpr auto longest_send = std::chrono::seconds(2);
constexpr auto longest_connect = std::chrono::seconds(5);

/// What a serial port and a connection to a serial server have in common.
class DescriptorLine : public Line {
 public:
  explicit DescriptorLine(io::Descriptor port) : port_(std::move(port)) {}

  TimePoint now() const override { return std::chrono::steady_clock::now(); }

  std::optional<Error> send(ByteView frame) override {
    const TimePoint deadline = now() + longest_send;
    while (!frame.empty()) {
      if (!wait_for(POLLOUT, deadline)) return lost("it takes no more bytes");
      const ssize_t sent = write_some(frame);
      if (sent >= 0) {
        frame = frame.subspan(static_cast<std::size_t>(sent));
      } else if (!is_passing(errno) || now() > deadline) {
        return lost(std::generic_category().message(errno));
      }
    }
    return std::nullopt;
  }

  Result<Bytes> receive(TimePoint deadline) override {
    Bytes bytes(512);
    while (wait_for(POLLIN, deadline)) {
      const ssize_t count = ::read(port_.get(), bytes.data(), bytes.size());
      if (count > 0) {
        bytes.resize(static_cast<std::size_t>(count));
        return bytes;
      }
      if (count == 0) return lost("it was closed");
      if (!is_passing(errno)) return lost(std::generic_category().message(errno));
      if (now() > deadline) break;
    }
    return Bytes{};
  }

 protected:
  int port() const { return port_.get(); }

 private:
  virtual ssize_t write_some(ByteView bytes) = 0;
  virtual Error lost(std::string_view why) const = 0;

  static bool is_passing(int number) { return number == EAGAIN || number == EINTR; }

  /// Also true on an error, which the read or write then names.
  bool wait_for(short event, TimePoint deadline) const {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(deadline - now(), Duration{}));
    pollfd watched{port_.get(), event, 0};
    return ::poll(&watched, 1, static_cast<int>(left.count())) != 0;
  }

  io::Descriptor port_;
};

class SerialLine final : public DescriptorLine {
 public:
  SerialLine(io::Descriptor port, SerialConfig config)
      : DescriptorLine(std::move(port)), config_(std::move(config)) {}
  ~SerialLine() override { io::release_serial_port(port(), config_); }

  std::optional<Error> set_baud(std::uint32_t baud) override {
    config_.baud = baud;
    return io::set_line(port(), config_);
  }

 private:
  ssize_t write_some(ByteView bytes) override { return ::write(port(), bytes.data(), bytes.size()); }
  Error lost(std::string_view why) const override {
    return {fmt::format("lost {}: {}; check that the adapter is still plugged in", config_.device, why)};
  }

  SerialConfig config_;
};

class ServerLine final : public DescriptorLine {
 public:
  ServerLine(io::Descriptor socket, std::string name)
      : DescriptorLine(std::move(socket)), name_(std::move(name)) {}

  std::optional<Error> set_baud(std::uint32_t /*baud*/) override {
    return Error{fmt::format("the rate behind {} is set in the serial server", name_)};
  }

 private:
  ssize_t write_some(ByteView bytes) override {
    return ::send(port(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  }
  Error lost(std::string_view why) const override {
    return {fmt::format("lost {}: {}; check the network, and stop any gateway that uses this serial server",
                        name_, why)};
  }

  std::string name_;
};

/// An XFD version string with its framing is the longest.
constexpr std::size_t longest_answer = 48;
constexpr std::size_t most_bytes_kept = 1024;
/// Lets a panel on a half-duplex wire stop driving it.
constexpr auto turnaround = std::chrono::milliseconds(5);

struct Answer {
  panels::Message message;
  std::size_t start = 0;
  std::size_t size = 0;
};

std::optional<Answer> find_answer(const panels::Protocol& protocol, ByteView heard, bool at_silence,
                                  const Asker::Test& is_answer) {
  for (std::size_t start = 0; start < heard.size(); ++start) {
    auto parsed = protocol.parse(heard.subspan(start));
    if (parsed.kind == panels::Parsed::Kind::incomplete && at_silence)
      parsed = protocol.parse_at_silence(heard.subspan(start));
    if (parsed.kind == panels::Parsed::Kind::frame && is_answer(parsed.message))
      return Answer{std::move(parsed.message), start, parsed.size};
  }
  return std::nullopt;
}

}  // namespace

Result<std::unique_ptr<Line>> open_serial_line(const SerialConfig& config) {
  auto port = io::open_serial_port(config);
  if (!port) return Error{port.error().message};
  std::unique_ptr<Line> line;
  const int number = port->get();
  line = std::make_unique<SerialLine>(std::move(*port), config);
  if (config.rs485 && !io::set_rs485(number, *config.rs485))
    return Error{fmt::format("{} cannot switch an RS-485 line's direction; leave the rs485 setting out",
                             config.device)};
  return line;
}

Result<std::unique_ptr<Line>> open_server_line(const Endpoint& server) {
  const auto name = to_string(server);
  const auto addresses = io::look_up(server);
  if (!addresses) return Error{fmt::format("cannot find {}: {}", name, addresses.error().message)};
  int failure = 0;
  for (const auto& address : *addresses) {
    auto socket = io::connect_blocking(address, longest_connect);
    if (socket) {
      io::tune_connection(*socket, longest_connect);
      return std::unique_ptr<Line>(std::make_unique<ServerLine>(std::move(*socket), name));
    }
    failure = socket.error();
  }
  return Error{fmt::format(
      "cannot connect to {}: {}; check the address, and stop any gateway that uses this serial server", name,
      std::generic_category().message(failure))};
}

std::optional<Error> Asker::set_baud(std::uint32_t baud) {
  serial_.baud = baud;
  return line_.set_baud(baud);
}

bool Asker::listen(TimePoint deadline, Bytes& heard) {
  if (failure_) return false;
  const bool overdue = line_.now() >= deadline;
  const auto bytes = line_.receive(deadline);
  if (!bytes) {
    failure_ = bytes.error();
    return false;
  }
  if (heard.size() > most_bytes_kept) {
    count_stray(heard.size() - longest_answer);
    heard.erase(heard.begin(), heard.end() - longest_answer);
  }
  heard.insert(heard.end(), bytes->begin(), bytes->end());
  return !overdue && !bytes->empty();
}

void Asker::count_stray(std::size_t bytes) {
  if (bytes != 0) stray_bytes_[serial_.baud] += bytes;
}

std::optional<panels::Message> Asker::ask(panels::Protocol& protocol, ByteView frame, Duration usual_timeout,
                                          const Test& is_answer) {
  Bytes heard;
  while (listen(quiet_until_, heard)) {
  }
  count_stray(std::exchange(heard, {}).size());
  protocol.note_sent(frame);
  if (!failure_) failure_ = line_.send(frame);

  const TimePoint sent = line_.now();
  const TimePoint deadline =
      sent + serial_.wire_time(frame.size() + longest_answer) + timeout_.value_or(usual_timeout);
  std::optional<Answer> answer;
  for (bool more = true; more && !answer;) {
    more = listen(deadline, heard);
    answer = find_answer(protocol, heard, !more, is_answer);
  }
  quiet_until_ = std::max(sent + protocol.traits().frame_interval, answer ? line_.now() + turnaround : sent);

  const ByteView before_answer = ByteView(heard).first(answer ? answer->start : heard.size());
  const std::size_t echo_size = std::ranges::search(before_answer, frame).size();
  ++asked_;
  if (echo_size != 0) ++echoed_;
  count_stray(heard.size() - echo_size - (answer ? answer->size : 0));
  if (!answer) return std::nullopt;
  return std::move(answer->message);
}

}  // namespace panelgate::probe
