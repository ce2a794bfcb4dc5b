#include "simulator/panel.hpp"

namespace panelgate::sim {
namespace {

// The manuals give none of these times.
constexpr auto turnaround = std::chrono::milliseconds(1);
constexpr auto silence_that_ends_a_frame = std::chrono::milliseconds(50);
constexpr auto reset_time = std::chrono::milliseconds(50);

/// Open firmware for DGUS II waits this long.
constexpr auto usual_silence_before_serving = std::chrono::milliseconds(5);

constexpr std::size_t most_heard = 8192;
constexpr std::size_t most_outgoing = 256;

}  // namespace

void Panel::install(const Map& map, PanelId panel, bool alone) {
  alone_ = alone;
  learn_project(map, panel);
  first_output_.reset();
  for (const PointConfig& point : map.points) {
    for (const WidgetConfig& widget : point.widgets) {
      const bool is_number =
          widget.property == "value" && point.count == 0 && !widget.options.integer("curve");
      if (widget.panel == panel && is_number && !widget.input && !first_output_)
        first_output_ = {point, widget};
    }
  }
  mark_changed();
}

void Panel::set_quirks(const Quirks& quirks, TimePoint now) {
  quirks_ = quirks;
  program_at_ = quirks.program > Duration{} ? now + quirks.program : never;
  mark_changed();
}

std::optional<Error> Panel::place(const WidgetConfig& /*widget*/, std::uint16_t /*page*/) {
  return Error{"this panel keeps its values in variables, which are the same on every page"};
}

void Panel::run_program(TimePoint now) {
  if (quirks_.program == Duration{} || !first_output_ || !is_awake(now)) return;
  const auto& [point, widget] = *first_output_;
  const auto held = shown(point, widget);
  const auto* number = held ? std::get_if<Number>(&held->value) : nullptr;
  if (number == nullptr) return;
  if (!enter(point, widget, Number(number->to_int64().value_or(0) + 1), now, Upload::no_touch))
    mark_changed();
}

std::optional<Error> Panel::press(const ButtonConfig& button, TimePoint now, Upload upload, Duration length) {
  lift_finger(now);
  auto refusal = push(button, now, upload);
  if (!refusal) finger_ = {button, upload, now + length};
  return refusal;
}

void Panel::lift_finger(TimePoint now) {
  if (std::exchange(finger_.lifts_at, never) == never) return;
  release(finger_.button, now, finger_.upload);
  mark_changed();
}

TimePoint Panel::deadline() const {
  return std::min(
      {alarm_, finger_.lifts_at, serve_at_, program_at_, outbox_.empty() ? never : outbox_.front().ready});
}

void Panel::power_off() {
  on_ = false;
  finger_ = {};
  missed_a_start_ = true;
  buffer_.clear();
  serve_at_ = never;
  heard_.clear();
  outbox_.clear();
  alarm_ = never;
  baud_.reset();
  reset_.reset();
  mark_changed();
}

void Panel::power_on(TimePoint now, const Boot& boot) {
  if (on_) return;
  on_ = true;
  awake_at_ = now + boot.time;
  last_boot_ = boot;
  if (std::exchange(has_booted_, true)) ++counters_.boots;
  start(awake_at_, {boot.time, boot.frame, boot.contents != 0 ? boot.contents : quirks_.start_value});
  mark_changed();
}

void Panel::hear(std::uint8_t byte, TimePoint now) {
  if (!is_awake(now)) {
    missed_a_start_ = true;
    last_heard_ = now;
    return;
  }
  const Received received{byte, now - last_heard_ > silence_that_ends_a_frame};
  last_heard_ = now;
  const bool waits = quirks_.buffer > 0 || quirks_.serve_after + quirks_.serve_every > Duration{};
  waits || !buffer_.empty() ? store_in_buffer(received, now) : take(received, now);
}

void Panel::store_in_buffer(Received received, TimePoint now) {
  if (buffer_.size() < (quirks_.buffer > 0 ? quirks_.buffer : usual_buffer())) {
    buffer_.push_back(received);
  } else if (!std::exchange(overflowed_, true)) {
    judge(Error{"its receive buffer overflowed"});
  }
  if (const auto tick = quirks_.serve_every; tick > Duration{}) {
    serve_at_ = std::min(serve_at_, now + tick - (now - awake_at_) % tick);
  } else {
    serve_at_ = now + (quirks_.serve_after > Duration{} ? quirks_.serve_after : usual_silence_before_serving);
  }
}

void Panel::take(Received received, TimePoint now) {
  if (!heard_.empty() && (received.after_silence || heard_.size() == most_heard)) {
    heard_.clear();
    note_stray("a frame was never finished");
  }
  if (received.after_silence) missed_a_start_ = false;
  heard_.push_back(received.byte);
  while (!heard_.empty() && !reset_) {
    const std::size_t used = parse(heard_, now);
    if (used == 0) break;
    heard_.erase(heard_.begin(), heard_.begin() + static_cast<std::ptrdiff_t>(used));
  }
  if (reset_) reboot(now);
}

void Panel::reboot(TimePoint now) {
  const Boot boot = *reset_;
  // Frames before the reset are still answered.
  auto last_words = std::exchange(outbox_, {});
  power_off();
  outbox_ = std::move(last_words);
  power_on(now, boot);
}

std::vector<Outgoing> Panel::advance(TimePoint now) {
  if (serve_at_ <= now) {
    serve_at_ = never;
    overflowed_ = false;
    for (const Received received : std::exchange(buffer_, {})) {
      if (is_awake(now)) take(received, now);
    }
  }
  if (finger_.lifts_at <= now) lift_finger(now);
  if (program_at_ <= now) {
    program_at_ = now + quirks_.program;
    run_program(now);
  }
  if (alarm_ <= now) on_alarm(std::exchange(alarm_, never));
  if (reset_) reboot(now);
  return std::exchange(outbox_, {});
}

std::optional<Error> Panel::touch(std::string_view /*kind*/, std::uint16_t /*control*/,
                                  std::uint16_t /*value*/, TimePoint /*now*/) {
  return Error{"this panel does not report touches by control; use press or enter"};
}

void Panel::reply(Bytes frame, TimePoint now) {
  if (outbox_.size() < most_outgoing) outbox_.push_back({std::move(frame), now + turnaround, false});
}

void Panel::announce(Bytes frame, TimePoint now) {
  if (outbox_.size() < most_outgoing) outbox_.push_back({std::move(frame), now, true});
}

void Panel::request_reset(bool boot_frame) {
  reset_ = Boot{.time = reset_time, .frame = boot_frame, .contents = last_boot_.contents};
}

void Panel::beep(Duration length) {
  ++counters_.beeps;
  counters_.last_beep = length;
  mark_changed();
}

void Panel::judge(std::optional<Error> refusal) {
  if (!refusal) {
    ++counters_.frames;
    missed_a_start_ = false;
    return;
  }
  ++counters_.violations;
  counters_.last_violation = std::move(refusal->message);
  mark_changed();
}

void Panel::note_stray(std::string what) {
  if (alone_ && !missed_a_start_) judge(Error{std::move(what)});
}

}  // namespace panelgate::sim
