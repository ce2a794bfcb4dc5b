#include "commissioning/verify/panel_link.hpp"

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "engine/sync/timing.hpp"

namespace panelgate::verify {
namespace {

constexpr std::size_t most_unasked = 1024;

}  // namespace

const Bytes* Heard::contents() const {
  const auto* found = std::get_if<panels::Contents>(&message.meaning);
  return found != nullptr ? &found->bytes : nullptr;
}

PanelLink::PanelLink(probe::Line& line, panels::Protocol& protocol, const BusConfig& bus,
                     const PanelConfig& panel)
    : line_(line),
      protocol_(protocol),
      serial_(bus.serial),
      frame_gap_(panel.frame_gap),
      receiver_({.on_message = [this](std::size_t, const panels::Message& message,
                                      ByteView frame) { on_message(message, frame); },
                 .on_garbage = [this](ByteView bytes) { stray_bytes_ += bytes.size(); },
                 .on_echo = [this] { ++echoed_; },
                 .on_echo_missing = [](bool) {}}),
      timeout_(std::max(limits::first_timeout, panel.timeout.value_or(Duration{}))),
      pause_after_write_(std::max(limits::pause_after_write, protocol.traits().frame_interval)),
      acknowledges_(protocol.traits().acknowledgement_size > 0) {
  receiver_.set_protocols({&protocol});
  // No DGUS reply begins with its request. Others can, so there an echo must first be proven.
  receiver_.doubt_echo(!serial_.echo && protocol.traits().family != "DGUS");
}

void PanelLink::set_slowest_turnaround(Duration slowest) {
  timeout_ = 2 * slowest + limits::timeout_margin;
  pause_after_write_ = std::max(pause_after_write_, slowest);
}

void PanelLink::receive(TimePoint deadline) {
  const auto silence_at = last_byte_ + timing::longest_pause_in_frame;
  const auto bytes = line_.receive(receiver_.is_mid_frame() ? std::min(deadline, silence_at) : deadline);
  if (!bytes) {
    failure_ = bytes.error();
  } else if (!bytes->empty()) {
    last_byte_ = now();
    receiver_.receive(*bytes);
  } else if (receiver_.is_mid_frame() && now() >= silence_at) {
    receiver_.give_up_on_partial();
  }
  receiver_.expire_echoes(now());
}

void PanelLink::on_message(const panels::Message& message, ByteView frame) {
  rebooted_ |= std::holds_alternative<panels::Booted>(message.meaning);
  const auto began = last_byte_ - serial_.wire_time(frame.size());
  fresh_.push_back({message, {frame.begin(), frame.end()}, began, std::max(began - sent_until_, Duration{})});
}

void PanelLink::set_aside(Heard heard) {
  if (unasked_.size() == most_unasked) unasked_.pop_front();
  unasked_.push_back(std::move(heard));
}

void PanelLink::listen_until(TimePoint deadline) {
  for (bool more = true; more && !failure_; more = now() < deadline) {
    receive(deadline);
    for (auto& heard : std::exchange(fresh_, {})) set_aside(std::move(heard));
  }
}

std::deque<Heard> PanelLink::take_unasked() {
  listen_until(now());
  return std::exchange(unasked_, {});
}

void PanelLink::wait_for_turn() {
  listen_until(std::max(next_turn_, sent_until_ + frame_gap_));
  // We must not talk over a report, but endless noise must not stop us either.
  const auto latest = now() + 2 * timing::longest_pause_in_frame;
  while (receiver_.is_mid_frame() && now() < latest && !failure_)
    listen_until(now() + limits::pause_after_reply);
}

void PanelLink::send(ByteView frame) {
  if (failure_) return;
  sent_until_ = std::max(sent_until_, now()) + serial_.wire_time(frame.size());
  next_turn_ = sent_until_ + pause_after_write_;
  protocol_.note_sent(frame);
  receiver_.expect_echo({frame.begin(), frame.end()}, sent_until_ + timeout_);
  ++sent_;
  failure_ = line_.send(frame);
}

std::optional<Heard> PanelLink::await(std::size_t reply_size, const Test& is_answer) {
  const auto deadline = sent_until_ + serial_.wire_time(reply_size) + timeout_;
  for (bool more = true; more && !failure_;) {
    // One more look after the deadline finds an answer that came while we were held up.
    more = now() < deadline;
    receive(deadline);
    std::optional<Heard> answer;
    for (auto& heard : std::exchange(fresh_, {})) {
      if (!answer && is_answer(heard.message)) {
        answer = std::move(heard);
      } else {
        set_aside(std::move(heard));
      }
    }
    if (answer) {
      next_turn_ = now() + limits::pause_after_reply;
      return answer;
    }
  }
  return std::nullopt;
}

std::optional<Heard> PanelLink::ask(const panels::Read& request, const Test& is_answer) {
  wait_for_turn();
  send(request.frame);
  return await(request.reply_size, is_answer);
}

PanelLink::Test PanelLink::answer_to(sync::Range range) const {
  const std::size_t size = std::size_t{range.units} * protocol_.space(range.location.space).unit_bytes;
  return [range, size](const panels::Message& message) {
    if (const auto* refusal = std::get_if<panels::Unavailable>(&message.meaning))
      return refusal->location == range.location;
    const auto* contents = std::get_if<panels::Contents>(&message.meaning);
    return contents != nullptr && contents->location == range.location &&
           (size == 0 || contents->bytes.size() == size);
  };
}

std::optional<Heard> PanelLink::ask_for(sync::Range range) {
  return ask(protocol_.read(range.location, static_cast<std::uint16_t>(range.units)), answer_to(range));
}

std::optional<Bytes> PanelLink::read(sync::Range range) {
  auto answer = ask_for(range);
  if (!answer) answer = ask_for(range);
  if (!answer || answer->contents() == nullptr) return std::nullopt;
  return *answer->contents();
}

sync::Range PanelLink::status_range() const {
  return {protocol_.traits().status_location, protocol_.traits().status_units};
}

std::optional<panels::Status> PanelLink::status() {
  const auto bytes = read(status_range());
  return bytes ? protocol_.status(*bytes) : std::nullopt;
}

std::optional<Heard> PanelLink::write(panels::Location location, ByteView bytes) {
  const auto frames = protocol_.write(location, bytes);
  if (!frames) return std::nullopt;
  std::optional<Heard> acknowledgement;
  for (const auto& frame : *frames) {
    wait_for_turn();
    send(frame);
    if (!acknowledges_) continue;
    acknowledgement = await(protocol_.traits().acknowledgement_size, [](const panels::Message& message) {
      return std::holds_alternative<panels::Acknowledged>(message.meaning);
    });
  }
  return acknowledgement;
}

std::optional<Bytes> PanelLink::read_after_burst(std::span<const Bytes> frames, Duration gap,
                                                 sync::Range range) {
  wait_for_turn();
  for (const auto& frame : frames) {
    send(frame);
    if (gap > Duration{}) listen_until(sent_until_ + gap);
  }
  const auto request = protocol_.read(range.location, static_cast<std::uint16_t>(range.units));
  send(request.frame);
  const auto acknowledgements = acknowledges_ ? frames.size() * protocol_.traits().acknowledgement_size : 0;
  const auto answer = await(acknowledgements + request.reply_size, answer_to(range));
  if (!answer || answer->contents() == nullptr) return std::nullopt;
  return *answer->contents();
}

void PanelLink::order_page(std::uint16_t page) {
  ordered_page_ = true;
  const auto placement = protocol_.page();
  write(placement.location, placement.layout.encode(Number(page)).bytes);
}

// No signal cuts this wait short: a page that appeared later would undo the putting back.
std::optional<Duration> PanelLink::turn_page(std::uint16_t page) {
  order_page(page);
  const auto ordered = sent_until_;
  while (!failure_ && now() < ordered + limits::longest_page_change) {
    const auto answer = ask_for(status_range());
    if (!answer || answer->contents() == nullptr) continue;
    const auto shown = protocol_.status(*answer->contents());
    if (shown && shown->page == page) return std::max(answer->began - ordered, Duration{});
  }
  return std::nullopt;
}

}  // namespace panelgate::verify
