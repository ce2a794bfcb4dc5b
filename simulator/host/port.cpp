#include "simulator/host/port.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <system_error>

#include "support/io/serial_port.hpp"

namespace panelgate::sim {
namespace {

/// Empty unless `path` is a symbolic link.
std::string link_target(const std::string& path) {
  std::array<char, PATH_MAX> target{};
  const ssize_t size = ::readlink(path.c_str(), target.data(), target.size());
  return size < 0 ? std::string() : std::string(target.data(), static_cast<std::size_t>(size));
}

Error terminal_failure() {
  return Error{"cannot make a pseudo-terminal: " + std::generic_category().message(errno) +
               "; check that /dev/pts is mounted"};
}

}  // namespace

std::optional<Error> DeviceLink::create(const std::string& target) {
  if (::symlink(target.c_str(), path_.c_str()) == 0) {
    target_ = target;
    return std::nullopt;
  }
  const int cause = errno;
  if (cause == EEXIST) return Error{fmt::format("{} already exists and is left alone", path_)};
  if (cause == ENOENT) return Error{fmt::format("the folder of {} does not exist", path_)};
  return Error{fmt::format("cannot create {}: {}", path_, std::generic_category().message(cause))};
}

void DeviceLink::remove() {
  if (!target_.empty() && link_target(path_) == target_) ::unlink(path_.c_str());
  target_.clear();
}

void remove_dangling_terminal_link(const std::string& path) {
  if (link_target(path).starts_with("/dev/pts/") && ::access(path.c_str(), F_OK) != 0 && errno == ENOENT) {
    ::unlink(path.c_str());
  }
}

LinkFolder::~LinkFolder() {
  if (!path_.empty()) ::rmdir(path_.c_str());
}

Result<std::string> LinkFolder::path_for(std::string name) {
  if (path_.empty()) {
    const char* chosen = std::getenv("TMPDIR");
    const std::string parent = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
    std::string pattern = parent + "/panelgate-sim-XXXXXX";
    if (::mkdtemp(pattern.data()) == nullptr) {
      return Error{fmt::format("cannot make a folder in {}: {}; set TMPDIR to one that can be written",
                               parent, std::generic_category().message(errno))};
    }
    path_ = std::move(pattern);
  }
  std::ranges::replace(name, '/', '_');
  return fmt::format("{}/{}", path_, name);
}

Result<std::unique_ptr<PseudoTerminal>> PseudoTerminal::open(io::EventLoop& loop,
                                                             std::function<void(ByteView)> on_data) {
  constexpr int flags = O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK;
  io::Descriptor near_end(::posix_openpt(flags));
  std::array<char, 64> path{};
  if (!near_end || ::grantpt(near_end.get()) != 0 || ::unlockpt(near_end.get()) != 0 ||
      ::ptsname_r(near_end.get(), path.data(), path.size()) != 0) {
    return terminal_failure();
  }
  auto terminal = std::make_unique<PseudoTerminal>();
  terminal->path_ = path.data();
  terminal->far_end_ = io::Descriptor(::open(path.data(), flags));
  // Otherwise the kernel would echo what panels say before a gateway has set the port up, and a host that
  // never sets a rate would be taken to speak at 38400 baud.
  if (!terminal->far_end_ || !io::clear_line(terminal->far_end_.get())) return terminal_failure();
  terminal->stream_.emplace(loop, std::move(near_end),
                            io::Stream::Handlers{std::move(on_data), [](const std::string&) {}});
  terminal->watch_for_closing(loop);
  return terminal;
}

// A real port forgets TIOCEXCL at its last close. This one is never last closed, so a gateway that was killed
// would lock every later one out.
void PseudoTerminal::watch_for_closing(io::EventLoop& loop) {
  io::Descriptor events(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
  if (!events || ::inotify_add_watch(events.get(), path_.c_str(), IN_CLOSE) < 0) return;
  closings_.emplace(loop, std::move(events),
                    io::Stream::Handlers{[this](ByteView) { ::ioctl(far_end_.get(), TIOCNXCL); },
                                         [](const std::string&) {}});
}

std::optional<std::uint32_t> PseudoTerminal::baud() const {
  return io::baud_of(far_end_.get());
}

Port::Port(io::EventLoop& loop, std::string link_path, DataHandler on_data)
    : loop_(loop), on_data_(std::move(on_data)), link_(std::in_place, std::move(link_path)) {}

Port::Port(io::EventLoop& loop, Endpoint address, DataHandler on_data)
    : loop_(loop), on_data_(std::move(on_data)), address_(std::move(address)) {}

std::optional<Error> Port::plug() {
  held_ = false;
  if (!link_) {
    auto listener = io::Listener::open(
        loop_, address_, [this](io::Descriptor socket, const io::Peer&) { accept(std::move(socket)); });
    if (!listener) return listener.error();
    listener_ = std::move(*listener);
    return std::nullopt;
  }
  auto terminal = PseudoTerminal::open(loop_, on_data_);
  if (!terminal) return terminal.error();
  if (auto error = link_->create((*terminal)->path())) return error;
  terminal_ = std::move(*terminal);
  return std::nullopt;
}

void Port::unplug() {
  if (link_) link_->remove();
  terminal_.reset();
  listener_.reset();
  client_.reset();
}

// The newest client wins, since the one before may be a gateway that died without a word.
void Port::accept(io::Descriptor socket) {
  held_ = false;
  client_ = std::make_unique<io::Stream>(
      loop_, std::move(socket),
      io::Stream::Handlers{on_data_, [this](const std::string&) { client_.reset(); }});
}

io::Stream* Port::stream() {
  return terminal_ ? &terminal_->stream() : client_.get();
}

std::string Port::location() const {
  return link_ ? link_->path() : to_string(address_);
}

void Port::write(ByteView bytes) {
  io::Stream* open = stream();
  // Bytes kept for a full terminal would outlast the flush with which a gateway opens it.
  if (open != nullptr && !bytes.empty() && open->unsent() == 0) open->write(bytes);
}

void Port::hold(bool held) {
  io::Stream* open = stream();
  if (open == nullptr || held == std::exchange(held_, held)) return;
  if (held) {
    open->pause_reading();
  } else {
    open->resume_reading();
  }
}

std::optional<std::uint32_t> Port::baud() const {
  return terminal_ ? terminal_->baud() : std::nullopt;
}

}  // namespace panelgate::sim
