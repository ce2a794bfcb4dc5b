// One-off actions that a host asks of a panel, and events that a panel reports.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "mapping/point_config.hpp"

namespace panelgate {

using Field = std::variant<bool, Number, std::string, Numbers>;
/// Named values in the order given; a flat JSON object.
using Fields = std::vector<std::pair<std::string, Field>>;

const Field* find_field(const Fields& fields, std::string_view name);

/// These have the same name, fields and units on every panel that can do them:
///   page {page}   backlight {percent}   beep {ms}   key_click {ms}   version   reset   calibrate   self_test
///   set_clock {time}                   "2026-03-10T08:08:08", local; absent means the system's time
///   screen_saver {seconds, percent}    0 seconds turns it off
struct Command {
  std::string name;
  Fields fields;
  Origin origin = Origin::gateway;
  /// The sender has made a check of its own, so the panel's `maintenance` key does not apply.
  bool authorized = false;
  /// A setting (page, backlight, clock, key click, screen saver) is in force from now on, whatever becomes of
  /// the command. An offline panel gets it when it returns.
  bool lasting = false;
  /// A number above its field's range is taken as the highest, and not refused.
  bool saturating = false;
};

struct Reply {
  enum class Outcome : std::uint8_t {
    done,
    unknown_command,
    bad_field,
    unsupported,
    not_allowed,
    offline,
    timeout,
    queue_full,
    failed
  };
  Outcome outcome = Outcome::done;
  std::string error;  ///< In a user's words; empty when done.
  Fields result;
};

/// Called exactly once, possibly before the call that took it returns.
using ReplyHandler = std::function<void(const Reply&)>;

struct Event {
  PanelId panel = 0;
  /// "press" (a button), "entry" (an input), "refused" (an entry that was put back), "touch" (a widget
  /// that the map does not name), or one of the protocol's own.
  std::string type;
  std::optional<PointId> point;
  Fields details;              ///< What the panel reported.
  std::uint64_t sequence = 0;  ///< From 1 for each panel; the plant fills in this and the time.
  WallTime time;
};

}  // namespace panelgate
