// What has crossed a bus since it was opened.
#pragma once

#include <cstdint>

#include "mapping/time.hpp"

namespace panelgate::bus {

struct BusCounters {
  std::uint64_t frames_sent = 0;
  std::uint64_t bytes_sent = 0;
  std::uint64_t frames_received = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t garbage_bytes = 0;
  std::uint64_t collisions = 0;
  Duration busy{};  ///< Sending, awaiting an answer, or pausing for a slow panel.
};

}  // namespace panelgate::bus
