#include "peer.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <iostream>
#include <map>
#include <system_error>

namespace bench {
namespace {

sockaddr_in loopback(const std::string& port) {
  return {AF_INET, htons(static_cast<std::uint16_t>(std::stoi(port))), {htonl(INADDR_LOOPBACK)}};
}

}  // namespace

void require(bool condition, const char* what) {
  if (!condition) throw std::system_error(errno, std::generic_category(), what);
}

void set_no_delay(int descriptor) {
  const int value = 1;
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &value, sizeof value);
}

int listen_on(const std::string& port) {
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  const auto address = loopback(port);
  require(bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0, "bind");
  require(listen(listener, SOMAXCONN) == 0, "listen");
  std::cout << "listening\n" << std::flush;
  return listener;
}

int connect_to(const std::string& port) {
  const int connection = socket(AF_INET, SOCK_STREAM, 0);
  const auto address = loopback(port);
  require(connect(connection, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0, "connect");
  set_no_delay(connection);
  return connection;
}

int accept_from(int listener) {
  const int connection = accept(listener, nullptr, nullptr);
  require(connection >= 0, "accept");
  set_no_delay(connection);
  return connection;
}

int open_terminal(const std::string& path) {
  const int terminal = open(path.c_str(), O_RDWR | O_NOCTTY);
  termios settings{};
  require(terminal >= 0 && tcgetattr(terminal, &settings) == 0, "open");
  cfmakeraw(&settings);
  cfsetspeed(&settings, B115200);
  require(tcsetattr(terminal, TCSANOW, &settings) == 0, "tcsetattr");
  return terminal;
}

void send_all(int descriptor, std::string_view bytes) {
  require(write(descriptor, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size()), "write");
}

std::string receive_some(int descriptor) {
  std::array<char, 16384> buffer;
  const auto size = read(descriptor, buffer.data(), buffer.size());
  require(size > 0, "read");
  return {buffer.data(), static_cast<std::size_t>(size)};
}

std::string receive_exactly(int descriptor, std::size_t size) {
  std::string bytes(size, 0);
  require(recv(descriptor, bytes.data(), size, MSG_WAITALL) == static_cast<ssize_t>(size), "recv");
  return bytes;
}

std::string word(std::size_t value) {
  return {static_cast<char>(value >> 8), static_cast<char>(value)};
}

std::string request(unsigned unit, unsigned function, const std::string& body) {
  return word(1) + word(0) + word(body.size() + 2) + word(unit << 8 | function) + body;
}

Clock::time_point deadline_after(const std::string& seconds) {
  return Clock::now() + std::chrono::milliseconds(static_cast<long>(1000 * std::stod(seconds)));
}

void print_rate(std::size_t count, Clock::time_point start) {
  std::cout << static_cast<double>(count) / std::chrono::duration<double>(Clock::now() - start).count()
            << '\n';
}

}  // namespace bench

int main(int argc, char** argv) try {
  const std::map<std::string_view, void (*)(const bench::Arguments&)> jobs{
      {"libmodbus", bench::serve_with_libmodbus},
      {"canned", bench::serve_canned_bytes},
      {"paho", bench::relay_with_paho},
      {"poll", bench::poll_terminal},
      {"read", bench::read_registers},
      {"write", bench::write_registers},
      {"write-blocks", bench::write_blocks},
      {"longest-wait", bench::time_longest_wait},
      {"first-byte", bench::time_first_byte},
      {"mqtt-in", bench::send_to_client},
      {"mqtt-out", bench::hear_from_client}};
  if (argc < 2) throw std::invalid_argument("scripts/bench runs this program");
  jobs.at(argv[1])({argv + 2, argv + argc});
  return 0;
} catch (const std::exception& error) {
  std::cerr << "bench_peer: " << error.what() << '\n';
  return 1;
}
