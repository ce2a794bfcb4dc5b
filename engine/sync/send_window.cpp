#include "engine/sync/send_window.hpp"

#include <algorithm>
#include <array>

namespace panelgate::sync {
namespace {

/// No protocol's read request is longer.
constexpr std::size_t longest_read = 19;
constexpr unsigned lost_writes_to_slow_down = 3;

struct Pace {
  std::size_t most_bytes = 0;
  Duration frame_gap{};
};

/// A smaller buffer than the manual's is tried first, and then firmware that needs silence between frames.
constexpr std::array<Pace, 5> paces{{
    {SIZE_MAX},
    {120},
    {60},
    {60, std::chrono::milliseconds(6)},
    {60, std::chrono::milliseconds(20)},
}};

}  // namespace

std::size_t SendWindow::pace() const {
  if (pace_ == 0) return 0;
  return pace_ - std::min(pace_, static_cast<std::size_t>((context_.now() - last_loss_) /
                                                          timing::slow_pace_duration));
}

std::size_t SendWindow::capacity() const {
  return std::min(context_.traits().buffer_bytes, paces.at(pace()).most_bytes);
}

Duration SendWindow::frame_gap() const {
  return std::max(context_.config().frame_gap, paces.at(pace()).frame_gap);
}

TimePoint SendWindow::empty_at() const {
  return sent_.empty() ? TimePoint{} : sent_until_ + context_.traits().reply_timeout;
}

bool SendWindow::has_room_for(std::size_t frame_size) const {
  return context_.now() >= empty_at() || bytes_ + frame_size + longest_read <= capacity();
}

TimePoint SendWindow::room_for_read_at() const {
  if (sent_.empty() || bytes_ + longest_read <= capacity()) return {};
  return sent_until_ + context_.traits().buffer_silence;
}

void SendWindow::on_sent(std::size_t frame_size, std::optional<Range> written, bool is_request) {
  if (context_.traits().buffer_bytes == 0) return;
  if (context_.now() >= empty_at()) take_unconfirmed();
  sent_.push_back({frame_size, written, is_request});
  bytes_ += frame_size;
  sent_until_ = std::max(sent_until_, context_.now()) + context_.wire_time(frame_size);
}

void SendWindow::drop_first() {
  bytes_ -= sent_.front().size;
  sent_.pop_front();
}

void SendWindow::on_answer() {
  while (std::ranges::any_of(sent_, &Sent::is_request)) drop_first();
}

void SendWindow::on_acknowledgement() {
  if (!sent_.empty() && !sent_.front().is_request) drop_first();
}

std::vector<Range> SendWindow::take_unconfirmed() {
  std::vector<Range> ranges;
  for (; !sent_.empty(); drop_first()) {
    if (sent_.front().written) ranges.push_back(*sent_.front().written);
  }
  return ranges;
}

bool SendWindow::count_lost_write() {
  if (context_.traits().buffer_bytes == 0) return false;
  const auto now = context_.now();
  pace_ = pace();
  if (now - std::exchange(last_loss_, now) > timing::lost_writes_window) lost_writes_ = 0;
  if (++lost_writes_ < lost_writes_to_slow_down || pace_ + 1 == paces.size()) return false;
  lost_writes_ = 0;
  ++pace_;
  const auto gap = std::chrono::duration_cast<std::chrono::milliseconds>(frame_gap());
  context_.last_problem = fmt::format(
      "writes keep getting lost, so the gateway slows down to {} bytes at a time{}; check the wiring, or "
      "raise `frame_gap`",
      capacity(), gap.count() > 0 ? fmt::format(" and {} ms between frames", gap.count()) : "");
  log::warning("panel {}: {}", context_.config().name, context_.last_problem);
  return true;
}

}  // namespace panelgate::sync
