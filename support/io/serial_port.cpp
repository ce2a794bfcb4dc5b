#include "support/io/serial_port.hpp"

#include <asm/termbits.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <array>
#include <cerrno>
#include <cmath>
#include <system_error>

namespace panelgate::io {
namespace {

constexpr double baud_tolerance = 0.04;
constexpr auto longest_drain = std::chrono::milliseconds(50);

/// These are set by name, which is all that stty and some drivers understand.
constexpr auto named_rates = std::to_array<std::pair<std::uint32_t, tcflag_t>>({{300, B300},
                                                                                {600, B600},
                                                                                {1200, B1200},
                                                                                {2400, B2400},
                                                                                {4800, B4800},
                                                                                {9600, B9600},
                                                                                {19200, B19200},
                                                                                {38400, B38400},
                                                                                {57600, B57600},
                                                                                {115200, B115200},
                                                                                {230400, B230400},
                                                                                {460800, B460800},
                                                                                {921600, B921600}});

tcflag_t rate_flag(std::uint32_t baud) {
  for (const auto& [rate, flag] : named_rates) {
    if (rate == baud) return flag;
  }
  return BOTHER;
}

// Emulators such as qemu-user know only the older calls, which take the start of termios2 and so only named
// rates.
bool lacks_termios2() {
  return errno == ENOSYS || errno == ENOTTY;
}

bool read_settings(int port, termios2& settings) {
  if (::ioctl(port, TCGETS2, &settings) == 0) return true;
  if (!lacks_termios2() || ::ioctl(port, TCGETS, &settings) != 0) return false;
  for (const auto& [rate, flag] : named_rates) {
    if ((settings.c_cflag & CBAUD) == flag) settings.c_ispeed = settings.c_ospeed = rate;
  }
  return true;
}

bool write_settings(int port, const termios2& settings) {
  return ::ioctl(port, TCSETS2, &settings) == 0 ||
         (lacks_termios2() && ::ioctl(port, TCSETS, &settings) == 0);
}

bool is_pseudo_terminal(int port) {
  struct stat status{};
  if (::fstat(port, &status) != 0) return false;
  const unsigned driver = major(status.st_rdev);
  return driver >= UNIX98_PTY_SLAVE_MAJOR && driver < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/// FTDI adapters otherwise hold received bytes back for 16 ms. Other drivers refuse or ignore this.
void ask_for_low_latency(int port) {
  serial_struct driver{};
  if (::ioctl(port, TIOCGSERIAL, &driver) != 0) return;
  driver.flags |= static_cast<int>(ASYNC_LOW_LATENCY);
  ::ioctl(port, TIOCSSERIAL, &driver);
}

PortError open_error(const std::string& device, int number) {
  const auto because = [&](std::string_view reason) {
    return fmt::format("cannot open {}: {}", device, reason);
  };
  switch (number) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
    case EIO:
      return {because("no such device; plug the adapter in, or check the path (see /dev/serial/by-id)"),
              true};
    case EACCES:
    case EPERM:
      return {because("permission denied; add this user to the dialout group and log in again")};
    case EBUSY:
    case EWOULDBLOCK:
      return {because("it is busy; stop the program that has it, such as another gateway or ModemManager")};
    case ENOTTY:
    case EISDIR:
      return {because("it is not a serial port; check the path")};
    default:
      return {because(std::generic_category().message(number))};
  }
}

std::uint32_t whole_milliseconds(Duration delay) {
  return static_cast<std::uint32_t>(std::chrono::ceil<std::chrono::milliseconds>(delay).count());
}

}  // namespace

Result<Descriptor, PortError> open_serial_port(const SerialConfig& config) {
  Descriptor port(::open(config.device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  // TIOCEXCL does not stop root, and flock stops only programs that ask for it.
  if (!port || ::flock(port.get(), LOCK_EX | LOCK_NB) != 0 || ::ioctl(port.get(), TIOCEXCL) != 0) {
    return open_error(config.device, errno);
  }
  if (auto refusal = set_line(port.get(), config)) {
    release_serial_port(port.get(), config);
    return PortError{std::move(refusal->message)};
  }
  ask_for_low_latency(port.get());
  // A touch from before the port was open is too old to act on.
  ::ioctl(port.get(), TCFLSH, TCIFLUSH);
  return port;
}

std::optional<Error> set_line(int port, const SerialConfig& config) {
  termios2 wanted{};
  wanted.c_iflag = IGNBRK | IGNPAR;
  wanted.c_cflag = CS8 | CREAD | CLOCAL | rate_flag(config.baud);
  if (config.parity != SerialConfig::Parity::none) {
    wanted.c_iflag |= INPCK;
    wanted.c_cflag |= config.parity == SerialConfig::Parity::odd ? PARENB | PARODD : PARENB;
  }
  if (config.stop_bits == 2) wanted.c_cflag |= CSTOPB;
  wanted.c_ispeed = wanted.c_ospeed = config.baud;
  // With VMIN=0 an idle port reads as an unplugged one does.
  wanted.c_cc[VMIN] = 1;

  // Drivers report success and keep what they can do, so the settings are read back.
  termios2 taken{};
  if (!write_settings(port, wanted) || !read_settings(port, taken)) {
    const int number = errno;
    return Error{fmt::format("cannot set up {}: {}; check that the port exists in hardware", config.device,
                             std::generic_category().message(number))};
  }
  if (std::abs(static_cast<double>(taken.c_ospeed) / config.baud - 1) > baud_tolerance) {
    return Error{fmt::format("{} cannot run at {} baud (it chose {}); use another rate or adapter",
                             config.device, config.baud, taken.c_ospeed)};
  }
  if (((taken.c_cflag ^ wanted.c_cflag) & (PARENB | CSTOPB)) != 0 && !is_pseudo_terminal(port)) {
    return Error{fmt::format("{} refuses this parity or number of stop bits; use another setting or adapter",
                             config.device)};
  }
  return std::nullopt;
}

bool clear_line(int port) {
  termios2 settings{};
  if (!read_settings(port, settings)) return false;
  settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
  settings.c_cflag &= ~tcflag_t{CBAUD};
  settings.c_ispeed = settings.c_ospeed = 0;
  return write_settings(port, settings);
}

std::optional<std::uint32_t> baud_of(int port) {
  termios2 settings{};
  if (!read_settings(port, settings) || settings.c_ospeed == 0) return std::nullopt;
  return settings.c_ospeed;
}

bool set_rs485(int port, const Rs485Config& config) {
  constexpr std::uint32_t direction_flags =
      SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND;
  const std::uint32_t wanted =
      SER_RS485_ENABLED | (config.rts_on_send ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND);
  serial_rs485 mode{};
  if (::ioctl(port, TIOCGRS485, &mode) != 0) return false;
  // The other flags, such as bus termination, come from the board's own description.
  mode.flags = (mode.flags & ~direction_flags) | wanted;
  mode.delay_rts_before_send = whole_milliseconds(config.delay_before);
  mode.delay_rts_after_send = whole_milliseconds(config.delay_after);
  serial_rs485 taken = mode;
  return ::ioctl(port, TIOCSRS485, &taken) == 0 && ::ioctl(port, TIOCGRS485, &taken) == 0 &&
         (taken.flags & direction_flags) == wanted &&
         taken.delay_rts_before_send == mode.delay_rts_before_send &&
         taken.delay_rts_after_send == mode.delay_rts_after_send;
}

void release_serial_port(int port, const SerialConfig& config) {
  int queued = 0;
  if (::ioctl(port, TIOCOUTQ, &queued) == 0 &&
      config.wire_time(static_cast<std::size_t>(queued)) > longest_drain) {
    ::ioctl(port, TCFLSH, TCOFLUSH);
  }
  // On a pseudo-terminal the mark outlives our descriptor.
  ::ioctl(port, TIOCNXCL);
}

}  // namespace panelgate::io
