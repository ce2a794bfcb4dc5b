#include "adapters/web/server.hpp"

#include <sys/socket.h>

#include <algorithm>

#include "support/io/log.hpp"
#include "support/io/socket.hpp"

namespace panelgate::web {
namespace {

/// Far above any response. Only one is ever held, as nothing is read until it has gone.
constexpr std::size_t max_response_size = std::size_t{4} * 1024 * 1024;
/// Left alone, the kernel would hold megabytes for a client that does not read.
constexpr int kernel_buffer_size = 64 * 1024;
/// Closing on unread bytes resets the connection, and the client may then never see why it was refused.
constexpr auto linger = std::chrono::seconds(1);

io::Descriptor with_small_buffer(io::Descriptor socket) {
  io::set_option(socket, SOL_SOCKET, SO_SNDBUF, kernel_buffer_size);
  return socket;
}

constexpr auto tick_interval = std::chrono::seconds(1);

}  // namespace

Connection::Connection(io::EventLoop& loop, io::Descriptor socket, Limits limits, Handlers handlers)
    : limits_(limits),
      handlers_(std::move(handlers)),
      deadline_(loop, [this] { on_deadline(); }),
      task_(loop, [this] { read_request(); }),
      stream_(loop, with_small_buffer(std::move(socket)),
              {.on_data = [this](ByteView bytes) { on_data(bytes); },
               .on_closed = [this](const std::string& /*reason*/) { handlers_.on_end(*this); },
               .on_drained = [this] { finish_sending(); }},
              max_response_size) {
  deadline_.expire_after(limits_.transfer);
}

void Connection::on_data(ByteView bytes) {
  if (phase_ == Phase::closing) return;
  reader_.append({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  stream_.pause_reading();
  task_.run();
}

void Connection::read_request() {
  if (phase_ != Phase::idle && phase_ != Phase::receiving) return;  // It timed out while the task waited.
  auto outcome = reader_.next();
  if (std::holds_alternative<RequestReader::Incomplete>(outcome)) {
    if (phase_ == Phase::idle && reader_.is_mid_request()) {
      phase_ = Phase::receiving;
      deadline_.expire_after(limits_.transfer);
    }
    return stream_.resume_reading();
  }
  deadline_.cancel();
  phase_ = Phase::answering;
  const auto* request = std::get_if<Request>(&outcome);
  keep_alive_ = request != nullptr && request->keep_alive;
  wants_body_ = request == nullptr || request->method != "HEAD";
  if (request == nullptr) return send(std::get<Response>(outcome));
  handlers_.on_request(*request, [weak = weak_from_this()](const Response& response) {
    if (const auto self = weak.lock()) self->send(response);
  });
}

void Connection::send(const Response& response) {
  std::string text = response_head(response, keep_alive_);
  if (wants_body_) text += response.body;
  phase_ = Phase::sending;
  deadline_.expire_after(limits_.transfer);
  if (!stream_.write({reinterpret_cast<const std::uint8_t*>(text.data()), text.size()})) keep_alive_ = false;
  if (stream_.unsent() == 0) finish_sending();
}

void Connection::finish_sending() {
  if (!keep_alive_) {
    phase_ = Phase::closing;
    ::shutdown(stream_.descriptor(), SHUT_WR);
    deadline_.expire_after(linger);
    return stream_.resume_reading();
  }
  phase_ = Phase::idle;
  served_at_ = std::chrono::steady_clock::now();
  deadline_.expire_after(limits_.idle);
  reader_.is_mid_request() ? task_.run_later() : stream_.resume_reading();
}

void Connection::on_deadline() {
  if (phase_ != Phase::receiving) return handlers_.on_end(*this);
  keep_alive_ = false;
  wants_body_ = true;
  stream_.pause_reading();
  send(failure(Status::request_timeout, "the request took too long to arrive"));
}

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
