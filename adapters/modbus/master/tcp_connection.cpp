#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <cerrno>
#include <system_error>

#include "adapters/modbus/master/connection.hpp"
#include "adapters/modbus/master/context.hpp"
#include "support/io/socket.hpp"

namespace panelgate::modbus::master {
namespace {

void close_and_free(modbus_t* context) {
  modbus_close(context);
  modbus_free(context);
}

int call_libmodbus(modbus_t* context, const Request& request, Words& words, Bytes& bits) {
  switch (request.function) {
    case Function::read_coils:
      return modbus_read_bits(context, request.address, request.count, bits.data());
    case Function::read_discrete_inputs:
      return modbus_read_input_bits(context, request.address, request.count, bits.data());
    case Function::read_holding_registers:
      return modbus_read_registers(context, request.address, request.count, words.data());
    case Function::read_input_registers:
      return modbus_read_input_registers(context, request.address, request.count, words.data());
    case Function::write_coil:
      return modbus_write_bit(context, request.address, bits[0]);
    case Function::write_register:
      return modbus_write_register(context, request.address, words[0]);
    case Function::write_coils:
      return modbus_write_bits(context, request.address, request.count, bits.data());
    case Function::write_registers:
      return modbus_write_registers(context, request.address, request.count, words.data());
    default:
      return modbus_mask_write_register(context, request.address, words[0], words[1]);
  }
}

class TcpConnection final : public Connection {
 public:
  explicit TcpConnection(Endpoint endpoint) : endpoint_(std::move(endpoint)) {}

  Response exchange(const Request& request, Duration timeout) override {
    if (context_ && has_spoken_unasked()) context_.reset();
    if (auto failure = context_ ? std::nullopt : connect(timeout)) return *failure;
    if (modbus_set_slave(context_.get(), request.unit) != 0) {
      return Failure{Failure::Kind::no_connection, "the unit must be 0 to 247, or 255"};
    }
    set_timeouts(context_.get(), timeout, timeout);

    Words words = request.is_read() ? Words(request.count) : request.values;
    Bytes bits;
    for (const auto word : words) bits.push_back(word != 0 ? 1 : 0);
    if (call_libmodbus(context_.get(), request, words, bits) < 0) return failure_from(errno, timeout);
    if (!request.is_read()) return Words{};
    if (request.function <= Function::read_discrete_inputs) words.assign(bits.begin(), bits.end());
    return words;
  }

 private:
  /// Many devices close a connection that has been idle. A write should not be lost finding that out.
  bool has_spoken_unasked() const {
    pollfd socket{.fd = modbus_get_socket(context_.get()), .events = POLLIN};
    return ::poll(&socket, 1, 0) != 0;
  }

  std::optional<Failure> connect(Duration timeout) {
    if (auto failure = refuse_high_descriptor(io::Descriptor(eventfd(0, EFD_CLOEXEC)).get())) return failure;
    Context context(modbus_new_tcp_pi(endpoint_.host.c_str(), std::to_string(endpoint_.port).c_str()),
                    close_and_free);
    if (context) {
      set_timeouts(context.get(), timeout, timeout);
      if (modbus_connect(context.get()) == 0) {
        context_ = std::move(context);
        return std::nullopt;
      }
    }
    const int cause = errno;
    std::string reason = cause == EINPROGRESS ? "no answer" : std::generic_category().message(cause);
    // libmodbus reports a name that is not found as a refused connection.
    if (cause == ECONNREFUSED && !io::look_up(endpoint_)) reason = "the name is not known";
    return Failure{Failure::Kind::no_connection,
                   fmt::format("cannot connect to {} ({})", to_string(endpoint_), reason)};
  }

  Failure failure_from(int cause, Duration timeout) {
    if (cause >= EMBXILFUN && cause <= EMBXGTAR) {
      return exception_failure(static_cast<std::uint8_t>(cause - MODBUS_ENOBASE));
    }
    // On the same connection, a late reply would answer the next request.
    context_.reset();
    if (cause == ETIMEDOUT) return timeout_failure(timeout);
    if (cause > MODBUS_ENOBASE) return {.message = "a reply that does not fit the request"};
    return {.message = fmt::format("the connection broke ({})", std::generic_category().message(cause))};
  }

  Endpoint endpoint_;
  Context context_{nullptr, close_and_free};
};

}  // namespace

std::unique_ptr<Connection> tcp_connection(Endpoint endpoint) {
  return std::make_unique<TcpConnection>(std::move(endpoint));
}

}  // namespace panelgate::modbus::master
