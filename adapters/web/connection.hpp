// One client's socket: a request at a time, each within limits of size and time.
#pragma once

#include <functional>
#include <memory>

#include "adapters/web/http.hpp"
#include "support/io/stream.hpp"

namespace panelgate::web {

struct Limits {
  std::size_t connections = 32;
  Duration idle = std::chrono::seconds(30);
  /// For a request to arrive, and for a response to be taken, however steadily either trickles.
  Duration transfer = std::chrono::seconds(10);
};

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  struct Handlers {
    std::function<void(const Request&, const Respond&)> on_request;
    /// Destroys the connection.
    std::function<void(Connection&)> on_end;
  };

  Connection(io::EventLoop& loop, io::Descriptor socket, Limits limits, Handlers handlers);

  /// Since when it has had nothing answered; `never` while it waits for a command's reply.
  TimePoint unserved_since() const { return phase_ == Phase::answering ? never : served_at_; }

 private:
  enum class Phase : std::uint8_t { idle, receiving, answering, sending, closing };

  void on_data(ByteView bytes);
  void read_request();
  void send(const Response& response);
  void finish_sending();
  void on_deadline();

  Limits limits_;
  Handlers handlers_;
  RequestReader reader_;
  Phase phase_ = Phase::idle;
  bool keep_alive_ = false;
  bool wants_body_ = true;
  TimePoint served_at_ = std::chrono::steady_clock::now();
  io::Timer deadline_;
  io::Task task_;
  io::Stream stream_;
};

}  // namespace panelgate::web
