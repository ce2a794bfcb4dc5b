// What has gone wrong with a panel, and how often.
#pragma once

#include <cstdint>

namespace panelgate::sync {

struct PanelCounters {
  std::uint64_t reboots = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t repairs = 0;  ///< Writes that were found lost, and sent again.
  std::uint64_t saturated = 0;
  std::uint64_t replaced_characters = 0;
  std::uint64_t cut_texts = 0;
  std::uint64_t unsendable = 0;
  std::uint64_t dropped_samples = 0;
  std::uint64_t refused_entries = 0;
  std::uint64_t stale_presses = 0;  ///< Made while the panel was out of reach, and so not acted on.
};

}  // namespace panelgate::sync
