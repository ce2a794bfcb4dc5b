#include "commissioning/probe/line.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "support/io/serial_port.hpp"

namespace panelgate::probe {
namespace {

constexpr auto longest_send = std::chrono::seconds(2);

class SerialLine final : public Line {
 public:
  SerialLine(io::Descriptor port, SerialConfig config) : port_(std::move(port)), config_(std::move(config)) {}
  ~SerialLine() override { io::release_serial_port(port_.get(), config_); }

  TimePoint now() const override { return std::chrono::steady_clock::now(); }

  std::optional<Error> set_baud(std::uint32_t baud) override {
    config_.baud = baud;
    return io::set_line(port_.get(), config_);
  }

  std::optional<Error> send(ByteView frame) override {
    const TimePoint deadline = now() + longest_send;
    while (!frame.empty()) {
      if (!wait_for(POLLOUT, deadline)) return lost("it takes no more bytes");
      const ssize_t sent = ::write(port_.get(), frame.data(), frame.size());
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

 private:
  static bool is_passing(int number) { return number == EAGAIN || number == EINTR; }

  Error lost(std::string_view why) const {
    return {fmt::format("lost {}: {}; check that the adapter is still plugged in", config_.device, why)};
  }

  /// Also true on an error, which the read or write then names.
  bool wait_for(short event, TimePoint deadline) const {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(deadline - now(), Duration{}));
    pollfd watched{port_.get(), event, 0};
    return ::poll(&watched, 1, static_cast<int>(left.count())) != 0;
  }

  io::Descriptor port_;
  SerialConfig config_;
};

}  // namespace

Result<std::unique_ptr<Line>> open_serial_line(const SerialConfig& config) {
  auto port = io::open_serial_port(config);
  if (!port) return Error{port.error().message};
  std::unique_ptr<Line> line;
  const int number = port->get();
  line = std::make_unique<SerialLine>(std::move(*port), config);
  if (config.rs485 && !io::set_rs485(number, *config.rs485))
    return Error{
        fmt::format("{} cannot switch an RS-485 line's direction; leave --rs485 out", config.device)};
  return line;
}

}  // namespace panelgate::probe
