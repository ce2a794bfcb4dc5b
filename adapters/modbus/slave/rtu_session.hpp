// One RTU port's conversation: which frames are answered, and when the line is ours to answer on.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "adapters/modbus/slave/responder.hpp"
#include "adapters/modbus/slave/rtu_framer.hpp"

namespace panelgate::modbus::slave {

class RtuSession {
 public:
  struct Port {
    std::function<bool(ByteView)> write;
    std::function<void(std::uint32_t)> set_baud;
    /// Asks for advance() to be called soon, though not from within this call.
    std::function<void()> wake;
  };

  RtuSession(Responder& responder, const SerialConfig& serial, Port port);
  ~RtuSession();
  RtuSession(const RtuSession&) = delete;
  RtuSession& operator=(const RtuSession&) = delete;

  Client& client() const { return *client_; }
  std::uint32_t baud() const { return serial_.baud; }

  void receive(ByteView bytes, TimePoint now);
  /// Due at deadline(), which either function may move.
  void advance(TimePoint now);
  TimePoint deadline() const;
  /// While a broadcast has yet to reach some units, deadline() has passed. Hold back further bytes.
  bool is_broadcasting() const { return !broadcast_to_.empty(); }
  /// The port has closed: what was under way is forgotten, and so is whether the adapter echoes. A broadcast
  /// that has begun still reaches every unit.
  void reset();

 private:
  struct Request {
    std::uint8_t unit = 0;
    Bytes pdu;
    TimePoint arrival;
    bool is_awaited = false;  ///< Whether the master still listens for a reply.
  };

  RtuFramer make_framer() const;
  void work(TimePoint now);
  void take(const RtuFrame& frame);
  void start_in_hand();
  void continue_broadcast(std::size_t& bytes_done);
  void hold_reply(const Pdu& reply);
  void finish_late(const Pdu& reply);
  void send_reply(TimePoint now);
  TimePoint reply_time() const;
  TimePoint baud_change_time() const;

  Responder& responder_;
  SerialConfig serial_;
  Port port_;
  std::shared_ptr<PortSpeed> speed_;
  std::shared_ptr<Client> client_;
  RtuFramer framer_;
  TimePoint last_arrival_;
  TimePoint sent_until_;  ///< When our last reply has left.

  std::deque<Request> requests_;
  Request in_hand_;
  std::deque<std::uint8_t> broadcast_to_;  ///< The units that have yet to get `in_hand_`.
  unsigned waiting_for_disk_ = 0;          ///< A broadcast may wait once for each unit.
  Bytes reply_;
};

}  // namespace panelgate::modbus::slave
