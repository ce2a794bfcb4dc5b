// XFD and SFD frames: what a panel's settings say about them, their envelope, and finding them in received
// bytes.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "adapters/panels/protocol.hpp"

namespace panelgate::panels::xfd {

struct Model {
  std::string_view protocol;
  std::size_t frame_limit = 0;  ///< Bytes, from header to trailer.
  std::size_t text_limit = 0;   ///< Bytes that a widget holds.
};
inline constexpr Model xfd_model{"xfd", 1024, 256};
inline constexpr Model sfd_model{"sfd", 128, 128};

inline constexpr std::uint8_t usual_report_header = 0xAA;

/// What an XFD or SFD panel's model and map keys say about its frames.
struct Settings {
  Model model = xfd_model;
  std::optional<std::uint16_t> address;
  bool crc = false;
  bool needle_first = false;
  std::optional<std::uint8_t> report_header;
  bool report_str = false;
  std::optional<std::uint8_t> report_str_start;

  bool is_broadcast() const { return address == 0; }

  /// A script may start report_data with any byte, but without a CRC the end of a damaged frame would
  /// then pass for a report. So only the manual's two are taken, unless the map names another.
  bool takes_report_header(std::uint8_t header) const {
    if (report_header) return header == *report_header;
    return crc || header == usual_report_header || header == 0xBB;
  }
};

inline constexpr std::uint8_t command_header = 0xEE;
inline constexpr std::uint8_t touch_header = 0xCC;
inline constexpr std::array<std::uint8_t, 4> trailer{0xFF, 0xFC, 0xFF, 0xFF};

/// Bytes before and after the body.
std::size_t head_size(const Settings& settings);
std::size_t tail_size(const Settings& settings);
/// The largest body that fits a frame.
std::size_t body_limit(const Settings& settings);
/// The most text that both a widget and a frame hold.
std::size_t text_limit(const Settings& settings);

Bytes wrap(const Settings& settings, ByteView body);
/// Refuses a frame that the panel would cut short: one too long for it, or with the trailer inside.
Result<Bytes> wrap_checked(const Settings& settings, ByteView body);
ByteView unwrap(const Settings& settings, ByteView frame);

/// Whether `rest` starts with the CRC of `body`, if one is in use, and the trailer.
Parsed::Kind check_tail(const Settings& settings, ByteView body, ByteView rest);

/// Finds an XFD panel's replies and reports in received bytes. Nothing in a frame is escaped, so its end is
/// found from its command and never by looking for the trailer.
Parsed parse_frame(const Settings& settings, ByteView received);
std::size_t touch_report_size(const Settings& settings);
/// A report_str that has no ending, and is all of `received`.
Parsed parse_bare_string(const Settings& settings, ByteView received);

}  // namespace panelgate::panels::xfd
