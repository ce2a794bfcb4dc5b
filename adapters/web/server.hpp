// The gateway's HTTP side: the status page, its JSON API, /healthz and /metrics.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "adapters/web/http.hpp"
#include "adapters/web/router.hpp"
#include "support/io/listener.hpp"
#include "support/io/stream.hpp"

namespace panelgate::web {

struct Limits {
  std::size_t connections = 32;
  Duration idle = std::chrono::seconds(30);
  /// For a request to arrive, and for a response to be taken, however steadily either trickles.
  Duration transfer = std::chrono::seconds(10);
};

/// One client's socket: a request at a time, each within limits of size and time.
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

/// Idle while the map has no `web` section.
class Server final : public Part {
 public:
  /// Fails where the address cannot be listened on.
  static Result<std::unique_ptr<Server>> open(io::EventLoop& loop, Plant& plant, Sources sources,
                                              Limits limits = {});

  std::optional<Error> prepare(Map& next) override { return listen_for(next); }
  void abandon() override;
  void commit(const MapChange& /*change*/) override { follow_map(); }

  /// 0 while it is idle.
  std::uint16_t port() const { return listener_ ? listener_->port() : 0; }

 private:
  Server(io::EventLoop& loop, Plant& plant, Sources sources, Limits limits);

  std::optional<Error> listen_for(const Map& next);
  void follow_map();
  Result<std::unique_ptr<io::Listener>> listen(const Endpoint& address);
  void accept(io::Descriptor socket);
  void tick();

  io::EventLoop& loop_;
  Plant& plant_;
  Limits limits_;
  Router router_;
  io::Timer ticker_{loop_, [this] { tick(); }};
  std::optional<Endpoint> address_;
  std::unique_ptr<io::Listener> listener_;
  std::unique_ptr<io::Listener> prepared_;
  std::vector<std::shared_ptr<Connection>> connections_;
};

}  // namespace panelgate::web
