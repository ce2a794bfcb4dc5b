#include "adapters/modbus/slave/tcp_session.hpp"

#include <algorithm>

#include "adapters/modbus/slave/pdu.hpp"
#include "adapters/modbus/slave/trace.hpp"

namespace panelgate::modbus::slave {
namespace {

/// More than the specification allows, so that an illegal count is answered and not taken for garbage.
constexpr std::size_t longest_tcp_pdu = 265;
constexpr std::size_t longest_oversized_write = 4096;
/// A whole request that comes this long after part of one is a client starting over.
constexpr Duration retry_pause = std::chrono::milliseconds(100);

/// These take at least a header and a function code.
std::size_t stated_size(ByteView frame) {
  return tcp_header_size - 1 + word_at(frame, 4);
}

bool is_modbus(ByteView frame) {
  return word_at(frame, 2) == 0;
}

enum class Fit { no, undecided, yes };

/// Whether the header's length is exactly what the function needs.
Fit length_fits(ByteView frame) {
  const auto pdu = frame.subspan(tcp_header_size);
  const auto needed = tcp_header_size + request_size(pdu);
  if (needed == tcp_header_size || needed > stated_size(frame)) return Fit::no;
  if (needed == stated_size(frame)) return Fit::yes;
  // The byte count may be still to come.
  return request_size(pdu.first(1)) > pdu.size() ? Fit::undecided : Fit::no;
}

/// Whether the length could be a request's at all.
Fit length_is_sane(ByteView frame) {
  const auto size = stated_size(frame);
  if (size <= tcp_header_size) return Fit::no;
  if (size <= tcp_header_size + longest_tcp_pdu) return Fit::yes;
  const auto pdu = frame.subspan(tcp_header_size);
  if (static_cast<Function>(pdu[0]) != Function::write_registers || size > longest_oversized_write) {
    return Fit::no;
  }
  if (pdu.size() < 5) return Fit::undecided;
  return size == tcp_header_size + 6 + std::size_t{2} * word_at(pdu, 3) ? Fit::yes : Fit::no;
}

bool is_one_request(ByteView bytes) {
  return bytes.size() > tcp_header_size && is_modbus(bytes) && stated_size(bytes) == bytes.size() &&
         length_fits(bytes) == Fit::yes;
}

constexpr std::size_t reply_batch_size = 16384;

}  // namespace

ByteView TcpFrame::pdu() const {
  const auto whole = bytes.subspan(tcp_header_size);
  const auto needed = request_size(whole);
  // An echo request carries any amount of data.
  const bool open_ended = needed == 0 || static_cast<Function>(whole[0]) == Function::diagnostics;
  return open_ended || needed > whole.size() ? whole : whole.first(needed);
}

void TcpFramer::receive(ByteView bytes, TimePoint now) {
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(taken_));
  taken_ = 0;
  latest_ = buffer_.size();
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
  abandoned_ = latest_ > 0 && now - last_arrival_ >= retry_pause && is_one_request(bytes) &&
               (!is_modbus(buffer_) || stated_size(buffer_) != buffer_.size());
  last_arrival_ = now;
}

std::optional<TcpFrame> TcpFramer::next() {
  if (abandoned_) {
    abandoned_ = false;
    return take(latest_, true);
  }
  std::size_t at = taken_;
  for (; buffer_.size() - at > tcp_header_size; ++at, lost_ = true) {
    const auto frame = ByteView(buffer_).subspan(at);
    const bool at_boundary = !lost_ || at == latest_;
    if (!is_modbus(frame) && !at_boundary) continue;
    // Another protocol's frame is dropped whole, so that its data cannot pass for a header.
    const auto fit = at_boundary && is_modbus(frame) ? length_is_sane(frame) : length_fits(frame);
    if (fit == Fit::no) continue;
    if (at > taken_ || fit == Fit::undecided) break;
    lost_ = false;
    if (frame.size() < stated_size(frame)) break;
    return take(stated_size(frame), !is_modbus(frame));
  }
  if (at == taken_) return std::nullopt;
  return take(at - taken_, true);
}

TcpFrame TcpFramer::take(std::size_t size, bool is_garbage) {
  const auto bytes = ByteView(buffer_).subspan(taken_, size);
  taken_ += size;
  return {bytes, is_garbage};
}

TcpSession::TcpSession(Responder& responder, std::shared_ptr<Client> client, std::function<void()> on_ready)
    : responder_(responder), client_(std::move(client)) {
  client_->on_late_reply = [this, on_ready = std::move(on_ready)](const Pdu& reply) {
    waiting_ = false;
    if (std::exchange(output_taken_, false)) output_.clear();
    add_reply(reply);
    on_ready();
  };
}

TcpSession::~TcpSession() {
  client_->on_late_reply = nullptr;
}

ByteView TcpSession::take_replies(const std::function<bool()>& has_time) {
  if (std::exchange(output_taken_, true)) output_.clear();
  stopped_early_ = true;
  while (!waiting_ && has_more() && output_.size() < reply_batch_size) {
    const auto frame = framer_.next();
    if (!frame) {
      stopped_early_ = false;
    } else if (frame->is_garbage) {
      client_->count(&Traffic::garbage);
      if (log::tracing()) log::frame(client_->name, log::Direction::received, frame->bytes, "not a request");
    } else {
      answer(*frame);
    }
    if (has_more() && !has_time()) break;
  }
  return output_;
}

void TcpSession::answer(const TcpFrame& frame) {
  const auto pdu = frame.pdu();
  if (log::tracing()) trace_request(client_->name, frame.bytes, pdu);
  client_->count(&Traffic::frames);
  client_->count(&Traffic::requests);
  std::copy_n(frame.bytes.begin(), header_.size(), header_.begin());

  const auto& ids = responder_.units().ids();
  const bool means_only_unit = (frame.unit() == 0 || frame.unit() == 255) && ids.size() == 1;
  waiting_ = !responder_.answer(*client_, means_only_unit ? ids.front() : frame.unit(), pdu, reply_);
  if (!waiting_) add_reply(reply_);
}

void TcpSession::add_reply(const Pdu& reply) {
  const auto pdu = reply.bytes();
  const auto start = output_.size();
  header_[4] = 0;
  header_[5] = static_cast<std::uint8_t>(1 + pdu.size());
  output_.insert(output_.end(), header_.begin(), header_.end());
  output_.insert(output_.end(), pdu.begin(), pdu.end());
  if (log::tracing()) {
    const auto frame = ByteView(output_).subspan(start);
    trace_reply(client_->name, frame, frame.subspan(tcp_header_size));
  }
}

}  // namespace panelgate::modbus::slave
