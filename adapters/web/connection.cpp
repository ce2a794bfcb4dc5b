#include "adapters/web/connection.hpp"

#include <sys/socket.h>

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

}  // namespace panelgate::web
