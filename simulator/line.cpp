#include "simulator/line.hpp"

#include <algorithm>

#include "simulator/frame_record.hpp"

namespace panelgate::sim {
namespace {

constexpr auto longest_between_wakes = std::chrono::milliseconds(2);
/// As with real buffers, what does not fit is lost.
constexpr std::size_t most_flying_from_panels = 8192;
constexpr std::size_t most_waiting_for_host = 65536;

}  // namespace

void Line::configure(const BusConfig& bus) {
  serial_ = bus.serial;
  full_duplex_ = bus.full_duplex;
}

void Line::send_from_host(ByteView bytes, TimePoint now) {
  if (bytes.empty()) return;
  const TimePoint start = std::max(now, host_done_at_);
  host_done_at_ = launch(host, bytes, start);
  counters_.bytes_from_host += bytes.size();
  counters_.host_busy += host_done_at_ - start;
  counters_.longest_backlog = std::max(counters_.longest_backlog, start - now);
}

void Line::send_from_panel(Talker talker, const Outgoing& frame, TimePoint now) {
  if (flying_from_panels_ + frame.bytes.size() > most_flying_from_panels) return;
  const auto own = std::find_if(flying_.rbegin(), flying_.rend(),
                                [talker](const Byte& byte) { return byte.talker == talker; });
  TimePoint start = own == flying_.rend() ? now : std::max(now, own->end);
  if (full_duplex_) {
    start = std::max(start, panels_done_at_);
  } else if (!faults_.collisions) {
    const TimePoint quiet = std::max(host_done_at_, panels_done_at_);
    if (quiet > start && !frame.unasked) ++counters_.collisions;
    start = std::max(start, quiet);
  }
  const TimePoint end = launch(talker, frame.bytes, start, frame.record);
  panels_done_at_ = std::max(panels_done_at_, end);
  flying_from_panels_ += frame.bytes.size();
  counters_.bytes_from_panels += frame.bytes.size();
  counters_.panels_busy += end - start;
}

TimePoint Line::launch(Talker talker, ByteView bytes, TimePoint start,
                       const std::shared_ptr<FrameRecord>& record) {
  const bool lost = happens(faults_.lost_frame);
  if (lost && record) record->spoil("lost");
  Duration delay{};
  std::size_t split = bytes.size();
  if (talker != host) {
    if (happens(faults_.late_frame)) delay = up_to(faults_.delay);
    if (bytes.size() > 1 && happens(faults_.split_frame)) split = 1 + random_() % (bytes.size() - 1);
  }
  const auto earlier = static_cast<std::ptrdiff_t>(flying_.size());
  const bool interleaves = !flying_.empty() && flying_.back().end > start;
  TimePoint last_wake = start;
  TimePoint end = start;
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    if (index == split) delay += up_to(faults_.delay);
    end = start + serial_.wire_time(index + 1);
    const bool wakes = index + 1 == bytes.size() || index + 1 == split || (index == 0 && talker != host) ||
                       end - last_wake >= longest_between_wakes;
    if (wakes) last_wake = end;
    flying_.push_back({end, delay, talker, bytes[index], lost, wakes, record});
  }
  if (interleaves) {
    std::inplace_merge(flying_.begin(), flying_.begin() + earlier, flying_.end(),
                       [](const Byte& left, const Byte& right) { return left.end < right.end; });
  }
  return end;
}

std::optional<Duration> Line::upload_delay() {
  if (happens(faults_.lost_upload)) return std::nullopt;
  return happens(faults_.late_upload) ? up_to(faults_.upload_delay) : Duration{};
}

void Line::cut_off(Talker talker) {
  flying_from_panels_ -= std::erase_if(flying_, [talker](const Byte& byte) { return byte.talker == talker; });
  panels_done_at_ = TimePoint::min();
  for (const Byte& byte : flying_) {
    if (byte.talker != host) panels_done_at_ = byte.end;
  }
  // Whatever it has already said must still arrive, though the byte that would have woken us is gone.
  if (!arriving_.empty()) arriving_.back().wakes = true;
}

std::optional<Line::Talker> Line::collides_with(const Byte& byte) {
  if (full_duplex_) return std::nullopt;
  // A little under a byte's time, so that rounding cannot make neighbours overlap.
  const Duration reach = serial_.wire_time(1) * 15 / 16;
  const auto overlaps = [&](const Byte& other) {
    return other.talker != byte.talker && std::chrono::abs(other.end - byte.end) < reach;
  };
  std::optional<Talker> other;
  if (previous_ && overlaps(*previous_)) other = previous_->talker;
  if (other != host && !flying_.empty() && overlaps(flying_.front())) other = flying_.front().talker;
  if (other && !colliding_) ++counters_.collisions;
  colliding_ = other.has_value();
  previous_ = Byte{.end = byte.end, .talker = byte.talker};
  return other;
}

std::optional<std::uint8_t> Line::complete_byte() {
  Byte byte = flying_.front();
  flying_.pop_front();
  if (byte.talker != host) --flying_from_panels_;

  const std::uint8_t sent = byte.value;
  const bool hears_itself = serial_.echo || faults_.echo;
  if (const auto other = collides_with(byte); other && faults_.collisions) {
    byte.value ^= static_cast<std::uint8_t>(1 + random_() % 255);
    // An adapter with no echo switches its receiver off while it sends.
    byte.lost |= other == host && !hears_itself;
  }
  if (happens(faults_.corrupted_byte)) byte.value ^= static_cast<std::uint8_t>(1U << (random_() % 8));
  if (happens(faults_.lost_byte)) byte.lost = true;
  if (byte.record && (byte.lost || byte.value != sent)) byte.record->spoil("damaged");

  const bool reaches_host = byte.talker != host || hears_itself;
  if (reaches_host && arriving_.size() + received_.size() < most_waiting_for_host) {
    Byte arrival = byte;
    arrival.end = byte.end + byte.delay;
    if (!arriving_.empty()) arrival.end = std::max(arrival.end, arriving_.back().end);
    arriving_.push_back(arrival);
  }
  if (byte.talker != host || byte.lost) return std::nullopt;
  return byte.value;
}

void Line::deliver(TimePoint now) {
  for (; !arriving_.empty() && arriving_.front().end <= now; arriving_.pop_front()) {
    const Byte& byte = arriving_.front();
    if (!byte.lost) received_.push_back(byte.value);
    if (byte.record) byte.record->count_arrival();
  }
}

TimePoint Line::next_deadline() const {
  const auto first_wake = [](const std::deque<Byte>& bytes) {
    const auto found = std::ranges::find_if(bytes, &Byte::wakes);
    return found == bytes.end() ? never : found->end;
  };
  return std::min(first_wake(flying_), first_wake(arriving_));
}

// The standard's distributions differ between libraries, and a seed must mean the same everywhere.
bool Line::happens(double chance) {
  if (chance <= 0 || static_cast<double>(random_() >> 11) * 0x1p-53 >= chance) return false;
  ++counters_.faults;
  return true;
}

Duration Line::up_to(Duration limit) {
  if (limit <= Duration{}) return {};
  return Duration(1 + static_cast<Duration::rep>(random_() % static_cast<std::uint64_t>(limit.count())));
}

}  // namespace panelgate::sim
