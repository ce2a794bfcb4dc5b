#include "adapters/web/server.hpp"

#include <algorithm>

#include "support/io/log.hpp"

namespace panelgate::web {
namespace {

constexpr auto tick_interval = std::chrono::seconds(1);

}  // namespace

Result<std::unique_ptr<Server>> Server::open(io::EventLoop& loop, Plant& plant, Sources sources,
                                             Limits limits) {
  std::unique_ptr<Server> server(new Server(loop, plant, std::move(sources), limits));
  if (auto refusal = server->listen_for(plant.map())) return std::move(*refusal);
  server->follow_map();
  return server;
}

Server::Server(io::EventLoop& loop, Plant& plant, Sources sources, Limits limits)
    : loop_(loop), plant_(plant), limits_(limits), router_(plant, std::move(sources)) {}

Result<std::unique_ptr<io::Listener>> Server::listen(const Endpoint& address) {
  return io::Listener::open(loop_, address,
                            [this](io::Descriptor socket, const io::Peer&) { accept(std::move(socket)); });
}

std::optional<Error> Server::listen_for(const Map& next) {
  if (!next.web || (listener_ && next.web->listen == address_)) return std::nullopt;
  // 0.0.0.0 cannot be bound while 127.0.0.1 has the port, nor the other way round.
  if (next.web->listen.port == port()) listener_.reset();
  auto opened = listen(next.web->listen);
  if (!opened) return Error{"web: " + opened.error().message};
  prepared_ = std::move(*opened);
  return std::nullopt;
}

void Server::abandon() {
  prepared_.reset();
  if (listener_ || !address_) return;
  auto reopened = listen(*address_);
  if (!reopened) return log::error("web: {}", reopened.error().message);
  listener_ = std::move(*reopened);
}

void Server::follow_map() {
  const auto& config = plant_.map().web;
  if (config && !prepared_) return;
  connections_.clear();
  listener_ = std::move(prepared_);
  if (!config) {
    address_.reset();
    ticker_.cancel();
    return router_.rest();
  }
  address_ = config->listen;
  ticker_.expire_after(tick_interval);
  log::info("status page at http://{}/{}", to_string(Endpoint{address_->host, port()}),
            config->token.empty() ? "" : " (it asks for the token)");
}

void Server::accept(io::Descriptor socket) {
  // Making room, rather than refusing, keeps idle clients from locking out a health check.
  if (connections_.size() >= limits_.connections) {
    connections_.erase(std::ranges::min_element(connections_, {}, &Connection::unserved_since));
  }
  connections_.push_back(std::make_shared<Connection>(
      loop_, std::move(socket), limits_,
      Connection::Handlers{.on_request = [this](const Request& request,
                                                const Respond& respond) { router_.handle(request, respond); },
                           .on_end =
                               [this](Connection& ended) {
                                 connections_.erase(std::ranges::find(
                                     connections_, &ended, [](const auto& held) { return held.get(); }));
                               }}));
}

void Server::tick() {
  router_.tick();
  ticker_.expire_after(tick_interval);
}

}  // namespace panelgate::web
