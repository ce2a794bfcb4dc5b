// The jobs of bench_peer, and the blocking socket calls that they share. Nothing here comes from the gateway.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace bench {

using Clock = std::chrono::steady_clock;
using Arguments = std::vector<std::string>;

/// Baselines, which run until they are killed.
void serve_with_libmodbus(const Arguments& arguments);
void serve_canned_bytes(const Arguments& arguments);
void relay_with_paho(const Arguments& arguments);
void poll_terminal(const Arguments& arguments);

/// Loads, which print one figure.
void read_registers(const Arguments& arguments);
void write_registers(const Arguments& arguments);
void write_blocks(const Arguments& arguments);
void time_longest_wait(const Arguments& arguments);
void time_first_byte(const Arguments& arguments);
void send_to_client(const Arguments& arguments);
void hear_from_client(const Arguments& arguments);

/// These throw where the system refuses.
void require(bool condition, const char* what);
int listen_on(const std::string& port);
int connect_to(const std::string& port);
int accept_from(int listener);
int open_terminal(const std::string& path);
void send_all(int descriptor, std::string_view bytes);
std::string receive_some(int descriptor);
std::string receive_exactly(int descriptor, std::size_t size);

void set_no_delay(int descriptor);
std::string word(std::size_t value);
/// A Modbus TCP request.
std::string request(unsigned unit, unsigned function, const std::string& body);
Clock::time_point deadline_after(const std::string& seconds);
void print_rate(std::size_t count, Clock::time_point start);

/// Just enough of MQTT 3.1.1 at QoS 0 to load a client far harder than a library could.
class RawMqtt {
 public:
  RawMqtt(const std::string& port, const std::string& filter);
  static std::string publication(const std::string& topic, const std::string& payload);
  void send(std::string_view packets) const { send_all(socket_, packets); }
  /// Waits for bytes, and returns how many live publications they completed.
  std::size_t receive();

 private:
  int socket_;
  std::string held_;
};

}  // namespace bench
