// An RTU port of the rig, with its wire and its timer.
#pragma once

#include "adapters/modbus/slave/rtu_session.hpp"
#include "rig.hpp"

namespace panelgate::modbus::slave {

struct RtuLine {
  RtuLine(Rig& rig, const SerialConfig& serial)
      : now(rig.clock.now),
        session(rig.responder, serial,
                {.write =
                     [this](ByteView frame) {
                       replies.emplace_back(frame.begin(), frame.end());
                       return true;
                     },
                 .set_baud = [this](std::uint32_t baud) { bauds.push_back(baud); },
                 .wake = [this] { woken = true; }}) {}

  /// Lets time pass, calling the session only when it has asked.
  void wait(Duration time) {
    const auto end = now + time;
    while (woken || session.deadline() <= end) {
      if (!std::exchange(woken, false)) now = std::max(now, session.deadline());
      session.advance(now);
    }
    now = end;
  }
  void hear(ByteView bytes, Duration then) {
    session.receive(bytes, now);
    wait(then);
  }

  TimePoint& now;
  std::vector<Bytes> replies;
  std::vector<std::uint32_t> bauds;
  bool woken = false;
  RtuSession session;
};

}  // namespace panelgate::modbus::slave
