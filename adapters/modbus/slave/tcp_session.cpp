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

ByteView TcpSession::take_replies() {
  if (std::exchange(output_taken_, true)) output_.clear();
  while (!waiting_ && !framer_.is_between_frames() && output_.size() < reply_batch_size) {
    const auto frame = framer_.next();
    if (!frame) break;
    if (!frame->is_garbage) {
      answer(*frame);
      continue;
    }
    client_->count(&Traffic::garbage);
    if (log::tracing()) log::frame(client_->name, log::Direction::received, frame->bytes, "not a request");
  }
  return output_;
}

bool TcpSession::answer_plain_read(ByteView bytes) {
  constexpr std::size_t request_size = tcp_header_size + 5;
  constexpr std::size_t values_at = tcp_header_size + 2;
  if (bytes.size() != request_size || word_at(bytes, 2) != 0 || word_at(bytes, 4) != 6) return false;
  if (!framer_.is_between_frames() || waiting_ || !output_taken_ || log::tracing()) return false;
  const auto function = static_cast<Function>(bytes[tcp_header_size]);
  if (function != Function::read_holding_registers && function != Function::read_input_registers)
    return false;
  const auto id = bytes[tcp_header_size - 1];
  const Unit* unit = responder_.units().find(id);
  const std::uint32_t address = word_at(bytes, tcp_header_size + 1);
  const std::size_t count = word_at(bytes, tcp_header_size + 3);
  if (unit == nullptr || client_->pages.of_unit[id] != RegisterPage::n16 || count == 0 ||
      count > most_registers_read || address + count > page_end(RegisterPage::n16)) {
    return false;
  }

  std::array<std::uint16_t, most_registers_read> values;
  unit->image.read(RegisterPage::n16, address, WordSpan(values).first(count));
  output_.resize(values_at + 2 * count);
  std::uint8_t* reply = output_.data();
  std::copy_n(bytes.begin(), tcp_header_size + 1, reply);
  reply[5] = static_cast<std::uint8_t>(3 + 2 * count);
  reply[values_at - 1] = static_cast<std::uint8_t>(2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    reply[values_at + 2 * i] = static_cast<std::uint8_t>(values[i] >> 8);
    reply[values_at + 2 * i + 1] = static_cast<std::uint8_t>(values[i]);
  }
  output_taken_ = false;
  client_->count(&Traffic::frames);
  client_->count(&Traffic::requests);
  return true;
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
