#include "support/io/stream.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <boost/asio/basic_stream_socket.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <cerrno>
#include <csignal>
#include <optional>

namespace panelgate::io {

namespace asio = boost::asio;
using boost::system::error_code;

namespace {

using StreamExecutor = asio::io_context::executor_type;
using FileStream = asio::posix::basic_stream_descriptor<StreamExecutor>;
/// Its recv() spares each request two trips through the kernel's file layer.
using SocketStream = asio::basic_stream_socket<asio::generic::stream_protocol, StreamExecutor>;

mode_t file_type(int descriptor) {
  struct stat status{};
  return ::fstat(descriptor, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

}  // namespace

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  const Descriptor replaced(std::exchange(number_, other.release()));
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

Descriptor standard_input() {
  constexpr int flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  const bool terminal = ::isatty(STDIN_FILENO) != 0;
  // A background job that reads its terminal would be stopped. This makes the read fail instead.
  if (terminal) std::signal(SIGTTIN, SIG_IGN);

  Descriptor input;
  if (terminal || file_type(STDIN_FILENO) == S_IFIFO) input = Descriptor(::open("/proc/self/fd/0", flags));
  // After su, the terminal still belongs to the first user.
  if (!input && terminal) input = Descriptor(::open("/dev/tty", flags));
  if (!input) input = Descriptor(::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
  return input;
}

struct Stream::State : std::enable_shared_from_this<State> {
  State(EventLoop& loop, Descriptor descriptor, Handlers stream_handlers, std::size_t limit)
      : file(loop.context()),
        socket(loop.context()),
        number(descriptor.get()),
        handlers(std::move(stream_handlers)),
        unsent_limit(limit),
        flags_found(::fcntl(descriptor.get(), F_GETFL)),
        is_socket(file_type(descriptor.get()) == S_IFSOCK) {
    error_code error;
    if (!(is_socket ? socket.assign({AF_UNSPEC, 0}, number, error) : file.assign(number, error))) {
      descriptor.release();
    } else {
      number = -1;
    }
    // If either call fails, so does the first read, which reports it.
    with_stream([&](auto& stream) { std::ignore = stream.non_blocking(true, error); });
  }

  template <typename Use>
  void with_stream(Use use) {
    is_socket ? use(socket) : use(file);
  }

  /// One buffer is read for each turn of the loop, so a busy stream cannot starve the others.
  static void read(std::shared_ptr<State> self) {
    State& state = *self;
    state.reading = true;
    auto on_read = [self = std::move(self)](error_code error, std::size_t size) mutable {
      self->received = {error, size};
      deliver(std::move(self));
    };
    state.with_stream(
        [&](auto& stream) { stream.async_read_some(asio::buffer(state.buffer), std::move(on_read)); });
  }

  static void deliver(std::shared_ptr<State> self) {
    if (self->ended || self->paused || !self->received) return;
    const auto [error, size] = *std::exchange(self->received, std::nullopt);
    if (error) return self->end(error == asio::error::eof ? "closed by the other end" : error.message());
    self->handlers.on_data(ByteView(self->buffer.data(), size));
    self->reading = false;
    if (!self->ended && !self->paused) read(std::move(self));
  }

  void end(const std::string& reason) {
    if (!std::exchange(ended, true) && handlers.on_closed) handlers.on_closed(reason);
  }

  /// How many bytes the kernel took. After an error they all count as taken, and the stream ends.
  std::size_t offer(ByteView bytes) {
    const ssize_t taken = is_socket ? ::send(number, bytes.data(), bytes.size(), MSG_NOSIGNAL)
                                    : ::write(number, bytes.data(), bytes.size());
    if (taken >= 0) return static_cast<std::size_t>(taken);
    if (errno == EAGAIN || errno == EINTR) return 0;
    const error_code error(errno, boost::system::system_category());
    write_failed = true;
    asio::post(file.get_executor(), [self = shared_from_this(), error] { self->end(error.message()); });
    return bytes.size();
  }

  void await_room() {
    with_stream([this]<typename Kind>(Kind& stream) {
      stream.async_wait(Kind::wait_write, [self = shared_from_this()](error_code error) {
        if (error) self->end(error.message());
        if (!self->ended) self->send_unsent();
      });
    });
  }

  void send_unsent() {
    unsent.erase(unsent.begin(), unsent.begin() + static_cast<std::ptrdiff_t>(offer(unsent)));
    if (!unsent.empty()) return await_room();
    unsent.shrink_to_fit();
    if (!write_failed && handlers.on_drained) handlers.on_drained();
  }

  FileStream file;
  SocketStream socket;  ///< Only one of the two is open.
  int number;
  Handlers handlers;
  std::size_t unsent_limit;
  int flags_found;
  bool is_socket;
  bool reading = false;  ///< From the start of a read until its bytes have been handled.
  bool paused = false;
  bool write_failed = false;
  bool ended = false;
  /// A read that finished during a pause waits here.
  std::optional<std::pair<error_code, std::size_t>> received;
  Bytes unsent;
  std::array<std::uint8_t, 1024> buffer{};
};

Stream::Stream(EventLoop& loop, Descriptor descriptor, Handlers handlers, std::size_t unsent_limit)
    : state_(std::make_shared<State>(loop, std::move(descriptor), std::move(handlers), unsent_limit)) {
  State::read(state_);
}

Stream::~Stream() {
  state_->ended = true;
  // Another process may share the open file, and expect it to block as before.
  if ((state_->flags_found & O_NONBLOCK) == 0) ::fcntl(descriptor(), F_SETFL, state_->flags_found);
  error_code ignored;
  state_->with_stream([&](auto& stream) { std::ignore = stream.close(ignored); });
}

bool Stream::write(ByteView bytes) {
  State& state = *state_;
  if (state.unsent.size() + bytes.size() > state.unsent_limit) return false;
  if (state.write_failed || bytes.empty()) return true;
  if (state.unsent.empty()) {
    bytes = bytes.subspan(state.offer(bytes));
    if (bytes.empty()) return true;
    state.await_room();
  }
  state.unsent.insert(state.unsent.end(), bytes.begin(), bytes.end());
  return true;
}

std::size_t Stream::unsent() const {
  return state_->unsent.size();
}

void Stream::pause_reading() {
  state_->paused = true;
}

void Stream::resume_reading() {
  if (!std::exchange(state_->paused, false) || state_->ended) return;
  if (state_->received) {
    asio::post(state_->file.get_executor(), [state = state_] { State::deliver(state); });
  } else if (!state_->reading) {
    State::read(state_);
  }
}

int Stream::descriptor() const {
  return state_->number;
}

}  // namespace panelgate::io
