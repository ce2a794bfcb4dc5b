// One TCP connection's conversation: bytes in, and the replies to them out, in order.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "adapters/modbus/slave/responder.hpp"
#include "adapters/modbus/slave/tcp_framer.hpp"

namespace panelgate::modbus::slave {

class TcpSession {
 public:
  /// `on_ready` says that a request which waited for the disk has its reply.
  TcpSession(Responder& responder, std::shared_ptr<Client> client, std::function<void()> on_ready);
  ~TcpSession();
  TcpSession(const TcpSession&) = delete;
  TcpSession& operator=(const TcpSession&) = delete;

  const Client& client() const { return *client_; }
  /// Hold back further bytes while has_more() or is_waiting().
  void receive(ByteView bytes, TimePoint now) { framer_.receive(bytes, now); }
  /// Answers the next request that has arrived, and more while `has_time`, up to a batch that is worth one
  /// write. The bytes last until the next call.
  ByteView take_replies(const std::function<bool()>& has_time = [] { return true; });
  /// Whether take_replies() stopped before the end of what has arrived.
  bool has_more() const { return stopped_early_ && !framer_.is_between_frames(); }
  bool is_waiting() const { return waiting_; }

 private:
  void answer(const TcpFrame& frame);
  void add_reply(const Pdu& reply);

  Responder& responder_;
  std::shared_ptr<Client> client_;
  TcpFramer framer_;
  std::array<std::uint8_t, tcp_header_size> header_{};  ///< Of the request in hand.
  Pdu reply_;
  Bytes output_;
  bool output_taken_ = true;
  bool stopped_early_ = false;
  bool waiting_ = false;
};

}  // namespace panelgate::modbus::slave
