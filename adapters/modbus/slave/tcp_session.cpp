#include "adapters/modbus/slave/tcp_session.hpp"

#include <algorithm>

#include "adapters/modbus/slave/trace.hpp"

namespace panelgate::modbus::slave {
namespace {

constexpr std::size_t reply_batch_size = 16384;

}  // namespace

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
