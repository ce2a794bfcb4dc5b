// Modbus TCP masters that each keep one request in flight.
#include <sys/epoll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <functional>
#include <iostream>

#include "peer.hpp"

namespace bench {
namespace {

struct Question {
  std::function<std::string(unsigned serial)> request;
  std::size_t reply_size;
};

class Masters {
 public:
  Masters(const std::string& port, int count) {
    for (int client = 0; client < count; ++client) {
      epoll_event wanted{EPOLLIN, {.fd = connections_.emplace_back(connect_to(port))}};
      require(epoll_ctl(poller_, EPOLL_CTL_ADD, wanted.data.fd, &wanted) == 0, "epoll_ctl");
    }
  }

  /// Returns how many were answered.
  unsigned ask_until(Clock::time_point end, const Question& question) {
    const unsigned first = sent_;
    for (const int connection : connections_) send_all(connection, question.request(sent_++));
    std::array<epoll_event, 64> events{};
    for (unsigned answered = first; answered < sent_;) {
      const int count = epoll_wait(poller_, events.data(), events.size(), 10000);
      require(count > 0, "no reply");
      const bool goes_on = Clock::now() < end;
      for (int index = 0; index < count; ++index, ++answered) {
        std::array<char, 260> reply;
        const int connection = events[index].data.fd;
        const auto size = read(connection, reply.data(), reply.size());
        require(size == static_cast<ssize_t>(question.reply_size), "a wrong reply");
        if (goes_on) send_all(connection, question.request(sent_++));
      }
    }
    return sent_ - first;
  }

 private:
  int poller_ = epoll_create1(0);
  std::vector<int> connections_;
  unsigned sent_ = 0;
};

}  // namespace

/// SECONDS CLIENTS UNITS POINTS PORT...: reads ten registers at a time, from all over the map. The slaves
/// take short turns, since a shared machine's speed changes by the second, and each turn's rate is printed.
void read_registers(const Arguments& arguments) {
  const unsigned units = std::stoi(arguments.at(2));
  const unsigned blocks = std::stoi(arguments.at(3)) / 10;
  const auto next = [=](unsigned serial) {
    return request(1 + serial % units, 3, word(std::size_t{10} * (serial / units % blocks)) + word(10));
  };
  std::vector<Masters> slaves;
  for (std::size_t port = 4; port < arguments.size(); ++port)
    slaves.emplace_back(arguments[port], std::stoi(arguments[1]));
  for (const auto end = deadline_after(arguments[0]); Clock::now() < end;) {
    for (auto& slave : slaves) {
      const auto start = Clock::now();
      print_rate(slave.ask_until(start + std::chrono::milliseconds(17), {next, 29}), start);
    }
  }
}

/// SECONDS CLIENTS UNITS POINTS PORT: changes one register at a time, all over the map, and prints how many.
void write_registers(const Arguments& arguments) {
  const unsigned units = std::stoi(arguments.at(2));
  const unsigned points = std::stoi(arguments.at(3));
  const auto next = [=, salt = static_cast<unsigned>(getpid())](unsigned serial) {
    return request(1 + serial % units, 6, word(serial / units * 7 % points) + word((serial + salt) % 65521));
  };
  std::cout
      << Masters(arguments.at(4), std::stoi(arguments[1])).ask_until(deadline_after(arguments[0]), {next, 12})
      << '\n';
}

/// SECONDS PORT: changes the first 123 registers with each request, and prints how many requests.
void write_blocks(const Arguments& arguments) {
  const auto next = [](unsigned serial) {
    return request(
        1, 16, word(0) + word(123) + static_cast<char>(246) + std::string(246, static_cast<char>(serial)));
  };
  std::cout << Masters(arguments.at(1), 1).ask_until(deadline_after(arguments[0]), {next, 12}) << '\n';
}

/// SECONDS PORT: reads ten registers every millisecond, and prints the longest wait in milliseconds.
void time_longest_wait(const Arguments& arguments) {
  const int connection = connect_to(arguments.at(1));
  std::chrono::duration<double, std::milli> longest{};
  for (const auto end = deadline_after(arguments[0]); Clock::now() < end; usleep(1000)) {
    const auto start = Clock::now();
    send_all(connection, request(1, 3, word(0) + word(10)));
    receive_exactly(connection, 29);
    longest = std::max<decltype(longest)>(longest, Clock::now() - start);
  }
  std::cout << longest.count() << '\n';
}

}  // namespace bench
