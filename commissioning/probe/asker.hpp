// Puts one question on the line and picks its answer out from echoes and noise.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include "adapters/panels/protocol.hpp"
#include "commissioning/probe/line.hpp"

namespace panelgate::probe {

class Asker {
 public:
  using Test = std::function<bool(const panels::Message&)>;

  /// `timeout` replaces each question's usual one.
  Asker(Line& line, std::optional<Duration> timeout) : line_(line), timeout_(timeout) {}

  std::optional<Error> set_baud(std::uint32_t baud);
  /// Empty if no answer comes in time, or if the line has failed.
  std::optional<panels::Message> ask(const panels::Protocol& protocol, ByteView frame, Duration usual_timeout,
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
