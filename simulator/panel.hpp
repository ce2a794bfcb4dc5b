// What every simulated panel does, whatever its protocol: listen, answer, show and be touched.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mapping/bytes.hpp"
#include "mapping/map.hpp"
#include "mapping/result.hpp"
#include "simulator/faults.hpp"
#include "simulator/quirks.hpp"

namespace panelgate::sim {

/// What a widget holds, read from the panel's memory and in the panel's units: a colour is 0xRRGGBB, a flag
/// 0 or 1, and a curve its samples, oldest first.
struct Shown {
  Value value;
  bool written = false;  ///< False while it holds what it held at power-on.
  bool operator==(const Shown&) const = default;
};

struct PanelCounters {
  std::uint64_t frames = 0;      ///< Understood and meant for this panel.
  std::uint64_t violations = 0;  ///< Frames that broke its rules. Damage on the wire counts too.
  std::string last_violation;
  std::uint64_t beeps = 0;
  Duration last_beep{};
  std::uint64_t boots = 0;  ///< Since the first.
};

/// A quick tap.
inline constexpr Duration usual_press = std::chrono::milliseconds(150);

class FrameRecord;

struct Outgoing {
  Bytes bytes;
  TimePoint ready;
  bool unasked = false;
  std::shared_ptr<FrameRecord> record;  ///< Only while its wire is traced.
};

class Panel {
 public:
  virtual ~Panel() = default;

  /// Learns from the map what a real panel knows from its project. `alone` is whether no other panel shares
  /// its wire, so that every byte is meant for it.
  void install(const Map& map, PanelId panel, bool alone);

  void power_off();
  void power_on(TimePoint now, const Boot& boot);
  bool is_on() const { return on_; }
  bool is_awake(TimePoint now) const { return on_ && now >= awake_at_; }

  /// `now` is the end of the byte's stop bit.
  void hear(std::uint8_t byte, TimePoint now);
  TimePoint deadline() const;
  /// Does what is due, and hands over all that it has to say.
  std::vector<Outgoing> advance(TimePoint now);
  /// Set once a command has moved it from its project's baud rate.
  std::optional<std::uint32_t> baud() const { return baud_; }

  const Quirks& quirks() const { return quirks_; }
  void set_quirks(const Quirks& quirks, TimePoint now);
  /// How this kind of panel behaves unless told otherwise.
  virtual Quirks usual_quirks() const { return {}; }
  /// The names of those that it can have, with a space between them.
  virtual std::string_view quirk_names() const = 0;
  /// Says which page a widget is on, for the quirks that depend on it. Until then it is on page 0.
  virtual std::optional<Error> place(const WidgetConfig& widget, std::uint16_t page);
  /// False only where a quirk makes it matter that the widget is on another page.
  virtual bool is_on_show(const WidgetConfig& /*widget*/) const { return true; }
  /// With the quirk `program`, changes the first numeric output.
  void run_program(TimePoint now);

  virtual Shown page() const = 0;
  /// In per cent.
  virtual Shown backlight() const = 0;
  /// Empty where the widget is nothing that this panel holds.
  virtual std::optional<Shown> shown(const PointConfig& point, const WidgetConfig& widget) const = 0;

  /// These are for a panel that is awake.
  /// It has one finger, so a press ends the one before it.
  std::optional<Error> press(const ButtonConfig& button, TimePoint now, Upload upload,
                             Duration length = usual_press);
  void lift_finger(TimePoint now);
  virtual std::optional<Error> enter(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                                     TimePoint now, Upload upload) = 0;
  virtual std::optional<Error> turn_page(std::uint16_t page, TimePoint now) = 0;

  /// Touches a control that the map need not name, on a panel that numbers its controls and reports their
  /// kind.
  virtual std::optional<Error> touch(std::string_view kind, std::uint16_t control, std::uint16_t value,
                                     TimePoint now);

  const PanelCounters& counters() const { return counters_; }
  /// Grows whenever anything that a watcher could see may have changed.
  std::uint64_t revision() const { return revision_; }
  void mark_changed() { ++revision_; }

 protected:
  virtual void learn_project(const Map& /*map*/, PanelId /*panel*/) {}
  /// Returns all memory that does not outlast a power cut to its first state.
  virtual void start(TimePoint now, const Boot& boot) = 0;
  /// Acts on the front of what it has heard, and returns how many bytes it is done with; 0 waits for more.
  virtual std::size_t parse(ByteView heard, TimePoint now) = 0;
  virtual std::optional<Error> push(const ButtonConfig& button, TimePoint now, Upload upload) = 0;
  /// The control behind a `hold` button clears its variable as the finger lifts.
  virtual void release(const ButtonConfig& button, TimePoint now, Upload upload) = 0;
  virtual void on_alarm(TimePoint /*now*/) {}
  /// The size of its receive buffer, where the quirks give none.
  virtual std::size_t usual_buffer() const { return 1024; }

  void reply(Bytes frame, TimePoint now);
  void announce(Bytes frame, TimePoint now);
  /// Replaces any earlier one.
  void set_alarm(TimePoint when) { alarm_ = when; }
  void set_baud(std::uint32_t baud) { baud_ = baud; }
  /// Reboots once the frame in hand is done with.
  void request_reset(bool boot_frame);
  void beep(Duration length);
  /// Counts a frame as understood, or as refused for the reason given.
  void judge(std::optional<Error> refusal);
  /// For bytes that make no frame. On a shared wire they may be a neighbour's, so there they do not count.
  void note_stray(std::string what);

 private:
  struct Received {
    std::uint8_t byte;
    bool after_silence;
  };

  struct Finger {
    ButtonConfig button;
    Upload upload = Upload::sent;
    TimePoint lifts_at = never;
  };

  void reboot(TimePoint now);
  void store_in_buffer(Received received, TimePoint now);
  void take(Received received, TimePoint now);

  Quirks quirks_;
  std::vector<Received> buffer_;
  bool overflowed_ = false;
  TimePoint serve_at_ = never;
  std::optional<std::pair<PointConfig, WidgetConfig>> first_output_;
  TimePoint program_at_ = never;
  Finger finger_;

  Bytes heard_;
  TimePoint last_heard_;
  std::vector<Outgoing> outbox_;
  TimePoint alarm_ = never;
  TimePoint awake_at_;
  std::optional<std::uint32_t> baud_;
  Boot last_boot_;
  std::optional<Boot> reset_;
  bool on_ = false;
  bool has_booted_ = false;
  bool alone_ = true;
  bool missed_a_start_ = false;  ///< What it hears may be the tail of a frame that began before it woke.
  PanelCounters counters_;
  std::uint64_t revision_ = 1;
};

}  // namespace panelgate::sim
