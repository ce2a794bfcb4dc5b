// A snapshot of the slave's listeners, ports and clients, for people to look at.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "mapping/time.hpp"

namespace panelgate::modbus {

struct Traffic {
  std::uint64_t frames = 0;      ///< Well-formed frames heard, other slaves' included.
  std::uint64_t requests = 0;    ///< Those addressed to us.
  std::uint64_t exceptions = 0;  ///< Requests that were refused.
  std::uint64_t unanswered = 0;  ///< Broadcasts, and replies that came too late to send.
  std::uint64_t garbage = 0;     ///< Runs of bytes that were no frame.
  std::string last_error;        ///< Why the last request was refused.
};

struct ClientStatus {
  std::string address;
  TimePoint last_heard;
  Traffic traffic;
};

struct ListenerStatus {
  std::string address;
  std::uint64_t accepted = 0;
  std::uint64_t not_allowed = 0;
  std::uint64_t evicted = 0;
  Traffic traffic;  ///< Of all its clients, past and present.
  std::vector<ClientStatus> clients;
};

struct PortStatus {
  std::string device;
  std::uint32_t baud = 0;
  std::string problem;  ///< Why it is closed; empty while it is open.
  Traffic traffic;
};

}  // namespace panelgate::modbus
