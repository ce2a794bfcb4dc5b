// The gateway's HTTP side: the status page, its JSON API, /healthz and /metrics.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adapters/web/connection.hpp"
#include "adapters/web/router.hpp"
#include "support/io/listener.hpp"

namespace panelgate::web {

/// Idle while the map has no `web` section. It follows reloads by itself, once prepare() has agreed.
class Server final : private PlantObserver {
 public:
  /// Fails where the address cannot be listened on.
  static Result<std::unique_ptr<Server>> open(io::EventLoop& loop, Plant& plant, Sources sources,
                                              Limits limits = {});
  ~Server() override;

  /// The first half of a reload: binds the address that `next` moves to, or fails and changes nothing.
  /// Follow it, before the loop runs again, with Plant::replace_map() or with abandon().
  std::optional<Error> prepare(const Map& next);
  void abandon();

  /// 0 while it is idle.
  std::uint16_t port() const { return listener_ ? listener_->port() : 0; }

 private:
  Server(io::EventLoop& loop, Plant& plant, Sources sources, Limits limits);

  void on_map_replaced(const MapChange& /*change*/) override { follow_map(); }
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
