// The wire and the clock as commissioning sees them: a serial port or server, or a simulated wire in tests.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "adapters/panels/protocol.hpp"
#include "mapping/bytes.hpp"
#include "mapping/link_config.hpp"
#include "mapping/result.hpp"
#include "mapping/time.hpp"

namespace panelgate::probe {

class Line {
 public:
  virtual ~Line() = default;

  virtual TimePoint now() const = 0;
  /// An error means only that this rate cannot be had.
  virtual std::optional<Error> set_baud(std::uint32_t baud) = 0;
  virtual std::optional<Error> send(ByteView frame) = 0;
  /// Returns as soon as any bytes have come, or with none at `deadline`.
  virtual Result<Bytes> receive(TimePoint deadline) = 0;
};

/// These block, as their callers have nothing else to do meanwhile.
Result<std::unique_ptr<Line>> open_serial_line(const SerialConfig& config);
Result<std::unique_ptr<Line>> open_server_line(const Endpoint& server);

/// Puts one question on the line and picks its answer out from echoes and noise.
class Asker {
 public:
  using Test = std::function<bool(const panels::Message&)>;

  /// `timeout` replaces each question's usual one.
  Asker(Line& line, std::optional<Duration> timeout) : line_(line), timeout_(timeout) {}

  std::optional<Error> set_baud(std::uint32_t baud);
  /// Empty if no answer comes in time, or if the line has failed.
  std::optional<panels::Message> ask(panels::Protocol& protocol, ByteView frame, Duration usual_timeout,
                                     const Test& is_answer);

  const std::optional<Error>& failure() const { return failure_; }
  /// Whether most questions came straight back.
  bool echoes() const { return 2 * echoed_ > asked_; }
  /// Bytes that were neither an echo nor an answer, by baud rate.
  const std::map<std::uint32_t, std::size_t>& stray_bytes() const { return stray_bytes_; }

 private:
  /// False once `deadline` has passed, however much keeps coming.
  bool listen(TimePoint deadline, Bytes& heard);
  void count_stray(std::size_t bytes);

  Line& line_;
  std::optional<Duration> timeout_;
  SerialConfig serial_;
  TimePoint quiet_until_;
  std::optional<Error> failure_;
  std::size_t asked_ = 0;
  std::size_t echoed_ = 0;
  std::map<std::uint32_t, std::size_t> stray_bytes_;
};

}  // namespace panelgate::probe
