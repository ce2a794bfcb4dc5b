// The kinds of traffic that share a bus.
#pragma once

#include <cstddef>
#include <cstdint>

namespace panelgate::sync {

/// In order of precedence.
enum class Lane : std::uint8_t {
  urgent,  ///< Commands, page changes and answers to an operator.
  values,
  polls,
  bulk,   ///< Curves, bitmaps and whatever else takes several frames.
  probe,  ///< Looking for a panel that is offline.
  audit,  ///< The slow read-back of everything written.
};
inline constexpr std::size_t lane_count = 6;

}  // namespace panelgate::sync
