// One TCP connection's conversation: bytes in, and the replies to them out, in order.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "adapters/modbus/slave/responder.hpp"
#include "mapping/bytes.hpp"
#include "mapping/time.hpp"

namespace panelgate::modbus::slave {

/// Transaction, protocol and length, two bytes each, and the unit id.
inline constexpr std::size_t tcp_header_size = 7;

struct TcpFrame {
  ByteView bytes;
  bool is_garbage = false;

  std::uint8_t unit() const { return bytes[tcp_header_size - 1]; }
  /// Without the padding of a header that is longer than the function needs.
  ByteView pdu() const;
};

/// Finds Modbus TCP requests in a stream of bytes, however they are split, joined or mixed with garbage. The
/// header's length says where a request ends. It holds at most one unfinished request once next() has come
/// back empty.
class TcpFramer {
 public:
  void receive(ByteView bytes, TimePoint now);
  /// The frame's bytes last until the next receive().
  std::optional<TcpFrame> next();
  bool is_between_frames() const { return taken_ == buffer_.size() && !lost_; }

 private:
  TcpFrame take(std::size_t size, bool is_garbage);

  Bytes buffer_;
  std::size_t taken_ = 0;
  std::size_t latest_ = 0;  ///< Where the bytes of the latest receive() begin.
  TimePoint last_arrival_;
  bool lost_ = false;       ///< Garbage came last, so only a convincing header is believed.
  bool abandoned_ = false;  ///< What precedes `latest_` will never be finished.
};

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
