#include "adapters/modbus/slave/rtu_framer.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <utility>

#include "adapters/modbus/slave/pdu.hpp"

namespace panelgate::modbus::slave {
namespace {

constexpr unsigned proven_credit = 3;
constexpr std::size_t most_awaited_echoes = 8;
/// A USB adapter is up to 16 ms late. Where an echo is only a guess, a master's repeat must get through.
constexpr Duration known_echo_delay = std::chrono::milliseconds(100);
constexpr Duration guessed_echo_delay = std::chrono::milliseconds(30);

bool repeats_its_request(ByteView reply) {
  const auto function = static_cast<Function>(reply[1]);
  return function == Function::write_coil || function == Function::write_register ||
         function == Function::diagnostics || function == Function::write_file ||
         function == Function::mask_register;
}

using RtuCrc = boost::crc_optimal<16, 0x8005, 0xFFFF, 0, true, true>;
using FrameKind = RtuFrame::Kind;

/// Some devices use the ids that the specification reserves. 255 is what an idle line's glitch reads as.
constexpr std::uint8_t highest_unit = 254;
constexpr std::size_t rtu_overhead = 3;
constexpr std::size_t shortest_rtu_frame = 4;
/// More than the specification's 256, so that an illegal count is answered and not taken for garbage.
constexpr std::size_t longest_rtu_frame = 268;
/// A USB adapter holds bytes back for up to 16 ms, and a UART until its FIFO has filled.
constexpr Duration adapter_delay = std::chrono::milliseconds(50);
constexpr std::size_t uart_fifo_size = 16;
constexpr Duration leftover_life = std::chrono::seconds(1);

std::uint16_t crc_of(ByteView bytes) {
  RtuCrc crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

std::size_t framed(std::size_t pdu_size) {
  return pdu_size == 0 ? 0 : pdu_size + rtu_overhead;
}

/// The CRC over a frame and its own CRC is 0.
bool is_frame(ByteView bytes, std::size_t size) {
  return size != 0 && size <= bytes.size() && crc_of(bytes.first(size)) == 0;
}

/// The first size at which the bytes end in their CRC, or 0.
std::size_t size_by_crc(ByteView bytes) {
  const bool whole_words = static_cast<Function>(bytes[1]) == Function::diagnostics;
  RtuCrc crc;
  for (std::size_t size = 1; size <= std::min(bytes.size(), longest_rtu_frame); ++size) {
    crc.process_byte(bytes[size - 1]);
    if (size >= shortest_rtu_frame && crc.checksum() == 0 && (!whole_words || size % 2 == 0)) return size;
  }
  return 0;
}

/// What a driver leaves as it lets go of the line. A CRC is longer than one byte, and seldom looks like this.
bool is_glitch(ByteView bytes) {
  const auto is_level = [](std::uint8_t byte) { return byte == 0x00 || byte == 0xFF; };
  return bytes.size() <= 1 || (bytes.size() <= 4 && std::ranges::all_of(bytes, is_level));
}

std::size_t size_of_reply_to(ByteView request) {
  if (request.size() < 5) return 0;
  const std::size_t count = word_at(request, 3);
  switch (static_cast<Function>(request[0])) {
    case Function::read_coils:
    case Function::read_discrete_inputs:
      return framed(2 + (count + 7) / 8);
    case Function::read_holding_registers:
    case Function::read_input_registers:
    case Function::write_and_read_registers:
      return framed(2 + 2 * count);
    default:
      return 0;
  }
}

}  // namespace

void EchoWatch::sent(ByteView frame, TimePoint ends) {
  const bool known = promised_ || credit_ > 1;
  const bool ambiguous = repeats_its_request(frame);
  if (ambiguous && !known && credit_ == 0) return;
  if (sent_.size() == most_awaited_echoes) sent_.erase(sent_.begin());
  const auto delay = ambiguous && !known ? guessed_echo_delay : known_echo_delay;
  sent_.push_back({Bytes(frame.begin(), frame.end()), ends + delay});
}

std::size_t EchoWatch::awaited(ByteView bytes, TimePoint arrival) const {
  for (const auto& [frame, deadline] : sent_) {
    const auto common = std::min(frame.size(), bytes.size());
    // A gateway that is held up reads an echo late, and must not carry out that write again.
    if ((promised_ || arrival <= deadline) &&
        std::ranges::equal(bytes.first(common), ByteView(frame).first(common))) {
      return frame.size();
    }
  }
  return 0;
}

TimePoint EchoWatch::deadline() const {
  return promised_ && !sent_.empty() ? sent_.front().deadline : never;
}

void EchoWatch::give_up_on_overdue(TimePoint now) {
  if (promised_) std::erase_if(sent_, [now](const Sent& sent) { return sent.deadline <= now; });
}

void EchoWatch::heard_echo(ByteView frame) {
  if (!repeats_its_request(frame)) credit_ = proven_credit;
  const auto found =
      std::ranges::find_if(sent_, [&](const Sent& sent) { return std::ranges::equal(sent.frame, frame); });
  if (found != sent_.end()) sent_.erase(sent_.begin(), found + 1);
}

void EchoWatch::heard_other_frame() {
  if (!sent_.empty() && credit_ > 0) --credit_;
  sent_.clear();
}

Bytes rtu_frame(std::uint8_t unit, ByteView pdu) {
  Bytes frame(1 + pdu.size(), unit);
  std::ranges::copy(pdu, frame.begin() + 1);
  const auto crc = crc_of(frame);
  frame.push_back(static_cast<std::uint8_t>(crc));
  frame.push_back(static_cast<std::uint8_t>(crc >> 8));
  return frame;
}

RtuFramer::RtuFramer(const SerialConfig& line, std::function<bool(std::uint8_t)> is_ours)
    : is_ours_(std::move(is_ours)), echoes_(line) {
  set_line(line);
}

void RtuFramer::set_line(const SerialConfig& line) {
  silence_ = adapter_delay + line.wire_time(uart_fifo_size);
}

void RtuFramer::receive(ByteView bytes, TimePoint now) {
  drop_taken();
  if (now - last_arrival_ >= silence_) after_silence_ = buffer_.size();
  expired_ = now - last_arrival_ >= silence_ + leftover_life;
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
  last_arrival_ = now;
  silent_ = false;
}

TimePoint RtuFramer::deadline() const {
  return silent_ || buffer_.size() == taken_ ? never : last_arrival_ + silence_;
}

std::optional<RtuFrame> RtuFramer::next(TimePoint now) {
  drop_taken();
  silent_ = now - last_arrival_ >= silence_;
  if (buffer_.empty()) return std::nullopt;

  // Otherwise a frame that lost its last byte could be completed by the first byte of the next.
  if (after_silence_ > 0 && (expired_ || runs_to_end(after_silence_, match(after_silence_, true)))) {
    return take(after_silence_, FrameKind::garbage);
  }
  const auto first = match(0, !cut_front_);
  if (first.size != 0 && ((!first.sized_by_crc && !cut_front_) || runs_to_end(0, first))) {
    return take(first.size, first.kind);
  }
  if (const auto garbage = garbage_before_next_frame()) return take(garbage, FrameKind::garbage);
  if (buffer_.size() < 3 * longest_rtu_frame) return std::nullopt;
  const auto overflow = take(buffer_.size() - 2 * longest_rtu_frame, FrameKind::garbage);
  cut_front_ = true;
  return overflow;
}

std::size_t RtuFramer::garbage_before_next_frame() const {
  // Where the data of the first unfinished frame begins.
  std::size_t doubtful_from = buffer_.size();
  for (std::size_t at = 0; at + shortest_rtu_frame <= buffer_.size(); ++at) {
    const bool at_boundary = at == after_silence_;
    const auto found = match(at, at_boundary);
    const bool convincing = (at_boundary && found.size != 0 && !found.sized_by_crc) || runs_to_end(at, found);
    if (at > 0 && convincing) return silent_ || at < doubtful_from ? at : 0;
    if (found.unfinished && at >= after_silence_) doubtful_from = std::min(doubtful_from, at + 2);
  }
  return 0;
}

bool RtuFramer::runs_to_end(std::size_t at, Match first) const {
  for (auto found = first; found.size != 0; found = match(at, true)) {
    at += found.size;
    if (is_glitch(ByteView(buffer_).subspan(at))) return true;
  }
  return false;
}

RtuFramer::Match RtuFramer::match(std::size_t at, bool at_boundary) const {
  const auto bytes = ByteView(buffer_).subspan(at);
  if (bytes.size() < shortest_rtu_frame || bytes[1] == 0) return {};
  if (const auto echo = echoes_.awaited(bytes, last_arrival_)) {
    if (echo <= bytes.size()) return {echo, FrameKind::echo};
    if (!silent_) return {.unfinished = true};
  }
  if (is_ours_(bytes[0])) return match_ours(bytes);
  if (bytes[0] > highest_unit) return {};
  auto found = match_others(bytes, at_boundary);
  if (bytes[0] == broadcast_unit && found.kind == FrameKind::other_request) found.kind = FrameKind::request;
  return found;
}

RtuFramer::Match RtuFramer::match_ours(ByteView bytes) const {
  if (bytes[1] >= exception_flag) return {};
  const auto request = framed(request_size(bytes.subspan(1)));
  if (is_frame(bytes, request)) return {request, FrameKind::request};
  if (request > bytes.size() && !silent_) return {.unfinished = true};

  // An unknown function, or a known one of the wrong size, earns an exception. A late echo does not, nor
  // does a request whose last byte is still to come: if that is 0, the rest ends in a good CRC as well.
  const auto size = size_by_crc(bytes);
  if (size == 0 || size + 1 == request || size == framed(reply_size(bytes.subspan(1)))) return {};
  return {size, FrameKind::request, true};
}

RtuFramer::Match RtuFramer::match_others(ByteView bytes, bool at_boundary) const {
  const auto request = framed(request_size(bytes.subspan(1)));
  const auto reply = bytes[0] == broadcast_unit ? 0 : framed(reply_size(bytes.subspan(1)));
  const bool is_owed =
      reply != 0 && bytes[0] == owed_.unit && bytes[1] == owed_.function && reply == owed_.size;
  if (is_owed && reply > bytes.size() && !silent_) return {.unfinished = true};

  // Where both readings have a good CRC the longer is right, unless it only adds the 0 that keeps any CRC
  // good.
  const bool is_request = is_frame(bytes, request);
  if (is_frame(bytes, reply) && (is_owed || !is_request || reply > request + 1)) {
    return {reply, FrameKind::other_reply};
  }
  if (is_request) return {request, FrameKind::other_request};

  const bool unsized =
      bytes[1] < exception_flag && (request == 0 || reply_size(bytes.subspan(1)) == 0 ||
                                    static_cast<Function>(bytes[1]) == Function::diagnostics);
  if (!unsized || !at_boundary) return {.unfinished = std::max(request, reply) > bytes.size()};
  return {size_by_crc(bytes), FrameKind::other_request, true, bytes.size() < longest_rtu_frame};
}

RtuFrame RtuFramer::take(std::size_t size, FrameKind kind) {
  const RtuFrame frame{kind, ByteView(buffer_).first(size)};
  taken_ = size;
  cut_front_ = false;
  if (kind == FrameKind::garbage) return frame;
  owed_ = {};
  if (kind == FrameKind::other_request) owed_ = {frame.unit(), frame.pdu()[0], size_of_reply_to(frame.pdu())};
  if (kind == FrameKind::echo) {
    echoes_.heard_echo(frame.bytes);
  } else {
    echoes_.heard_other_frame();
  }
  return frame;
}

void RtuFramer::drop_taken() {
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(taken_));
  after_silence_ -= std::min(after_silence_, std::exchange(taken_, 0));
}

}  // namespace panelgate::modbus::slave
