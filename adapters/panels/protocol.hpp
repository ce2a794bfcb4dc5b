// What a panel protocol must provide: the panel seen as addressable memory, and its frames. No I/O, no time.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "mapping/bytes.hpp"
#include "mapping/command.hpp"
#include "mapping/map.hpp"
#include "mapping/result.hpp"

namespace panelgate::panels {

/// A place on a panel. Spaces are the protocol's to number: DGUS variables, XFD colours, free-port bits.
struct Location {
  std::uint8_t space = 0;
  std::uint32_t index = 0;
  auto operator<=>(const Location&) const = default;
};

struct Extent {
  Location location;
  std::uint32_t units = 1;
};

struct Space {
  /// Bytes at each index, where neighbours can share a frame. 0 where each index holds one whole value.
  std::uint8_t unit_bytes = 0;
  std::uint16_t units_per_write = 1;
  std::uint16_t units_per_read = 1;
};

struct Encoded {
  Bytes bytes;             ///< Text may be shorter than its field.
  unsigned saturated = 0;  ///< Numbers that were too large for the widget.
  unsigned replaced = 0;   ///< Characters that its encoding lacks.
  bool cut = false;        ///< Text that was too long for it.
};

/// How a widget's value lies in panel memory.
struct Layout {
  /// Takes what shown_value() gives. Must cope with any alternative and any size.
  std::function<Encoded(const Value&)> encode;
  /// Takes encode()'s bytes, a read of all units, or an upload, which may be shorter. Text ends at its
  /// terminator. Absent, or empty, where the bytes cannot be turned back into a value.
  std::function<std::optional<Value>(ByteView)> decode;
};

/// Where a widget lives, and what can be done with it.
struct Placement {
  enum class Kind : std::uint8_t {
    state,    ///< Written when it differs, and again after a reboot.
    samples,  ///< Appended to: write() gets one or more encoded samples, joined in order.
    report,   ///< Only the panel sends it; never written or read.
  };
  Kind kind = Kind::state;
  Location location;
  std::uint32_t units = 1;
  Layout layout;
  /// Whether read() gives back what was written, for as long as the panel keeps it.
  bool readable = true;
  /// Whether it is usually zero or empty after a reboot, so that other content proves there was none.
  /// True of values and text; false of colours, positions, flags and the backlight.
  bool blank_at_boot = false;
  /// A widget holds it, and not a variable. So it may start afresh when its page is entered, be out of reach
  /// from other pages, have limits of its own, and change key by key.
  bool in_widget = false;
  std::optional<std::uint16_t> widget_id;  ///< Widgets on different pages may have the same.
  /// Only for a backlight that a sleeping panel may read back dimmed: what it holds after a boot.
  std::optional<Bytes> level_at_boot;
  /// Memory that it uses without being placed there, such as a DGUS II curve's buffer. No widget or button
  /// may lie in it, but reservations may overlap one another.
  std::vector<Extent> reserved;
};

struct ButtonPlacement {
  enum class Kind : std::uint8_t {
    reported,  ///< A Touch at the location is a press.
    latched,   ///< A press leaves a code at the location, which the gateway reads and writes back to 0.
    counter,   ///< The panel counts presses at the location.
  };
  Kind kind = Kind::reported;
  Location location;  ///< One unit.
  Layout layout;
  std::optional<Number> code;              ///< For latched buttons; absent means any but 0.
  std::uint16_t mask = 0xFFFF;             ///< The bits that hold the code.
  std::optional<std::uint16_t> widget_id;  ///< Absent where it is in a variable.
  std::optional<Location>
      pressed;  ///< For reported buttons: it reads as other than 0 while a finger is down.
};

/// Why a widget or button cannot be placed. `key` is the map's key at fault.
struct Misplaced {
  std::string key;
  std::string message;
};

/// Memory as a read's reply or an upload shows it.
struct Contents {
  Location location;
  Bytes bytes;
};
/// A touch report. An input at `location` now holds `bytes`; empty `bytes` mean that it must be read.
struct Touch {
  /// Everywhere that this touch may concern: a widget's value, its text, its pressed state.
  std::vector<Contents> affected;
  std::string event_type = "touch";  ///< For the event where the map names none of them.
  Fields details;
  std::optional<std::uint16_t> key;
  std::optional<std::pair<std::uint16_t, std::uint16_t>> position;
  std::optional<std::uint16_t> page;
};
/// The answer to a read that the panel cannot serve.
struct Unavailable {
  Location location;
};
struct Booted {};
struct Acknowledged {};
/// A well-formed frame that only a command could want.
struct Other {};

struct Message {
  Bytes body;  ///< From the command byte on, without address, CRC or trailer.
  std::variant<Other, Contents, Unavailable, Touch, Booted, Acknowledged> meaning;
};

struct Parsed {
  enum class Kind : std::uint8_t { not_mine, incomplete, frame };
  Kind kind = Kind::not_mine;
  std::size_t size = 0;  ///< Bytes that the frame took.
  Message message;
};

struct Read {
  Bytes frame;
  std::size_t reply_size = 0;  ///< At most, with framing.
};

/// What the regular liveness read tells.
struct Status {
  struct Pen {
    std::uint16_t x = 0;
    std::uint16_t y = 0;
    bool down = false;
  };
  std::uint16_t page = 0;
  std::optional<std::chrono::seconds> uptime;  ///< Rounded down; absent where there is no usable counter.
  std::optional<Pen> pen;                      ///< Present when there was a touch since the last status.
  Bytes follow_up;                             ///< A frame to send in answer, such as clearing a touch flag.
};

/// One exchange of a command, and what follows it.
struct Step {
  using Next = std::variant<Reply, Step>;
  Bytes frame;
  /// Absent where the frame has no answer. It sees each of the panel's messages until one matches.
  std::function<bool(const Message&)> is_answer;
  std::size_t answer_size = 32;
  Duration extra_timeout{};  ///< For answers that take the panel a while.
  Duration pause_before{};   ///< Other traffic goes on meanwhile.
  bool may_go_unacknowledged = false;
  std::optional<Location> sets_pressed;  ///< The pressed state that it changes, with no finger.
  /// Gets the answer, or an empty Message where none was expected. Absent means done, with no result.
  std::function<Next(const Message&)> then;
};

struct Traits {
  enum class Acknowledgement : std::uint8_t { none, every_write, find_out };
  Duration reply_timeout = std::chrono::milliseconds(100);
  Duration frame_interval{};  ///< Least time from the start of one frame to the start of the next.
  /// At most `burst_bytes` in any `burst_window`; 0 for no limit.
  std::size_t burst_bytes = 0;
  Duration burst_window{};
  /// The most that may be sent before an answer shows that the panel has emptied its receive buffer; 0 for no
  /// limit. After `buffer_silence` there is room for one read more.
  std::size_t buffer_bytes = 0;
  Duration buffer_silence{};
  /// What its own screen saver can time. The gateway times anything longer.
  std::chrono::seconds longest_screen_saver{};
  Acknowledgement acknowledgement = Acknowledgement::none;
  std::size_t acknowledgement_size = 0;
  bool checksummed = false;
  bool has_touch_flag = false;  ///< Its status tells whether it has been touched.
  /// The bytes of a touch report, which it sends once and without listening first; 0 where it has none.
  std::size_t report_size = 0;
  std::size_t pressed_read_bytes = 0;  ///< Of a read of a button's pressed state, with its reply.
  /// Sent to every panel and never answered: it is only written to, and counts as online with its link.
  bool broadcast = false;
  /// What tells its frames from a neighbour's, such as "XFD address 1". Two panels on a bus must differ.
  std::string identity;
  /// Why it cannot share a bus with a panel of the same `family`, or with any; empty where it can.
  std::string family;
  std::string needs_own_family;
  std::string needs_own_bus;
  /// The read that shows the panel alive, and its page.
  Location status_location;
  std::uint16_t status_units = 1;
};

struct CommandSpec;

/// One panel's protocol, made from its options.
class Protocol {
 public:
  virtual ~Protocol() = default;

  virtual const Traits& traits() const = 0;
  virtual Space space(std::uint8_t number) const = 0;
  /// "VP 0x1000", "widget 3's colour"
  virtual std::string describe(Location location) const = 0;

  /// Never asked for the properties page, backlight and beep, which the session handles.
  virtual Result<Placement, Misplaced> place(const PointConfig& point, const WidgetConfig& widget) const = 0;
  virtual Result<ButtonPlacement, Misplaced> place(const ButtonConfig& button) const = 0;
  /// Its layout takes the page number. It is read through the status, never through read().
  virtual Placement page() const = 0;
  /// Its layout takes per cent.
  virtual std::optional<Placement> backlight() const = 0;

  /// The frames that put `bytes` at `location`: several where one cannot hold them. An error where they
  /// cannot be sent at all, as when they would look like the end of a frame.
  virtual Result<std::vector<Bytes>> write(Location location, ByteView bytes) const = 0;
  /// The frames that append samples to several curves at once; none where each curve takes its own.
  virtual std::vector<Bytes> append_together(std::span<const Contents> /*curves*/) const { return {}; }
  /// Where a frame is an order that the panel carries out later: the one unit whose first byte it then
  /// clears. Until that, another order would replace it.
  virtual std::optional<Location> mailbox_of(ByteView /*frame*/) const { return std::nullopt; }
  /// Answered by Contents at the same location. `units` is at most the space's units_per_read.
  virtual Read read(Location location, std::uint16_t units) const = 0;
  virtual std::optional<Status> status(ByteView bytes) const = 0;

  /// Looks for one frame from this panel at the very start of `received`. Says `incomplete` only while
  /// the bytes so far could still become one.
  virtual Parsed parse(ByteView received) const = 0;
  /// For bytes that parse() calls incomplete, once the line has gone quiet behind them.
  virtual Parsed parse_at_silence(ByteView /*received*/) const { return {}; }
  /// Is told of each frame that is sent, as the length of a reply may follow only from its request.
  virtual void note_sent(ByteView /*frame*/) {}
  /// A frame's meaning for the trace. `frame` is a whole frame, framing included.
  virtual std::string explain_sent(ByteView frame) const = 0;
  virtual std::string explain_received(const Message& message) const = 0;

  /// The first step of a command from this protocol's table, whose fields have passed check_fields().
  /// It may instead refuse, as for fields that do not go together. Steps may refer to this object.
  virtual Step::Next start(const CommandSpec& command, const Fields& fields) = 0;
};

/// A protocol's line in the table of protocols.
struct ProtocolKind {
  Vocabulary vocabulary;
  std::vector<const CommandSpec*> commands;
  std::function<std::unique_ptr<Protocol>(const Options& panel_options)> make;
};

}  // namespace panelgate::panels
