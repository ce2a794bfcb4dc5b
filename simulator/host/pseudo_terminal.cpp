#include "simulator/host/pseudo_terminal.hpp"

#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "support/io/serial_port.hpp"

namespace panelgate::sim {
namespace {

Error terminal_failure() {
  return Error{"cannot make a pseudo-terminal: " + std::generic_category().message(errno) +
               "; check that /dev/pts is mounted"};
}

}  // namespace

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

}  // namespace panelgate::sim
