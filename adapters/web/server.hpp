// The gateway's HTTP side: the status page, its JSON API, /healthz and /metrics.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adapters/web/connection.hpp"
#include "adapters/web/router.hpp"
#include "support/io/listener.hpp"

namespace panelgate::web {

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
