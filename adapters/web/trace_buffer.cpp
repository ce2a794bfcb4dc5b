#include "adapters/web/trace_buffer.hpp"

#include <algorithm>

#include "support/json/messages.hpp"

namespace panelgate::web {

TraceBuffer::TraceBuffer(const Plant& plant)
    : plant_(plant),
      tap_([this](std::string_view wire, log::Direction direction, ByteView bytes, std::string_view meaning) {
        keep({plant_.wall_time(), std::string(wire), direction, Bytes(bytes.begin(), bytes.end()),
              std::string(meaning)});
      }) {}

void TraceBuffer::keep(Frame frame) {
  bytes_kept_ += frame.size();
  frames_.push_back(std::move(frame));
  ++next_number_;
  while (bytes_kept_ > max_bytes) {
    bytes_kept_ -= frames_.front().size();
    frames_.pop_front();
  }
}

json::Node TraceBuffer::read(std::optional<std::uint64_t> from) {
  const bool was_open = std::exchange(open_until_, plant_.now() + lease).has_value();
  log::set_frame_tap(&tap_);

  const std::uint64_t oldest = next_number_ - frames_.size();
  // A number from the future is one that the gateway gave out before it was restarted.
  const std::uint64_t wanted = from && *from <= next_number_ ? *from : oldest;
  const std::uint64_t first = std::max(wanted, oldest);
  const std::uint64_t end = std::min<std::uint64_t>(next_number_, first + frames_per_read);
  json::Node list = json::array();
  for (auto number = first; number < end; ++number) {
    const Frame& frame = frames_[static_cast<std::size_t>(number - oldest)];
    list.push(json::object())
        .children.back()
        .add("time", json::string(json::timestamp(frame.time)))
        .add("wire", json::string(frame.wire))
        .add("direction", json::string(frame.direction == log::Direction::sent ? "sent" : "received"))
        .add("hex", json::string(to_hex(frame.bytes)))
        .add("meaning", json::string(frame.meaning));
  }
  json::Node node = json::object();
  node.add("opened", json::boolean(!was_open))
      .add("missed", json::number(first - wanted))
      .add("next", json::number(end))
      .add("more", json::boolean(end < next_number_))
      .add("frames", std::move(list));
  return node;
}

void TraceBuffer::expire() {
  if (open_until_ && plant_.now() >= *open_until_) close();
}

void TraceBuffer::close() {
  if (!std::exchange(open_until_, std::nullopt)) return;
  log::set_frame_tap(nullptr);
  frames_ = {};
  bytes_kept_ = 0;
}

}  // namespace panelgate::web
