#include "adapters/mqtt/broker/worker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <thread>
#include <utility>

#include "adapters/mqtt/broker/diagnosis.hpp"
#include "adapters/mqtt/broker/paho_client.hpp"
#include "adapters/mqtt/broker/socket_tuner.hpp"

namespace panelgate::mqtt {
namespace {

using namespace std::chrono_literals;
using Lock = std::unique_lock<std::mutex>;
using Problem = std::optional<std::string>;

constexpr auto longest_connect = 10s;
constexpr auto brief_connect = 3s;
constexpr auto stall_limit = 100ms;
constexpr std::size_t bulk_level = 32;

/// Prompt through a short outage, and sparing through a long one.
Duration retry_delay(Duration outage) {
  if (outage > 5min) return 10s;
  return std::clamp<Duration>(outage / 2, 250ms, 1500ms);
}

/// An attempt that hangs must not outlast a short outage, unless the link is known to be slow.
std::chrono::seconds connect_limit(std::optional<Duration> last_connect, Duration outage) {
  const bool brief =
      last_connect ? *last_connect < brief_connect / 3 && outage < 1min : outage < brief_connect;
  return brief ? brief_connect : longest_connect;
}

/// One attempt to connect, and the connection that follows.
class Attempt {
 public:
  Attempt(std::shared_ptr<Exchange> exchange, Target target, std::uint64_t order, std::chrono::seconds limit)
      : shared_(std::move(exchange)), target_(std::move(target)), order_(order), connect_limit_(limit) {}

  /// How long connecting took, if it succeeded.
  std::optional<Duration> connect_time() const { return connect_time_; }

  /// Returns how long it was connected.
  Duration run(std::uint64_t link) {
    const auto addresses = ask_aside(look_up_broker);
    if (!addresses || !*addresses) {
      if (addresses) report(addresses->error().message);
      return {};
    }
    const auto asked = std::chrono::steady_clock::now();
    PahoClient client(target_, connect_limit_ + 1s, handlers());
    if (!await_connection()) return {};
    const auto start = std::chrono::steady_clock::now();
    connect_time_ = start - asked;
    SocketTuner socket(**addresses, target_.config.broker.port);
    Lock lock(exchange_.mutex);
    if (!called_off()) {
      exchange_.link = link;
      exchange_.untuned = !socket.found_socket() && !end_code_;
      exchange_.tell_loop();
      serve(lock, client, socket);
    }
    const auto lasted = std::chrono::steady_clock::now() - start;
    if (called_off()) {
      part(lock, client, socket);
    } else {
      exchange_.fault = explain_code(*end_code_).value_or(loss_in_words(lasted));
      exchange_.tell_loop();
    }
    exchange_.link = 0;
    exchange_.parting = false;
    exchange_.outgoing.clear();
    exchange_.in_flight = 0;
    exchange_.changed.notify_all();
    return lasted;
  }

 private:
  static std::string loss_in_words(Duration lasted) {
    if (lasted > steady_after) return "the connection was lost";
    return "the connection was lost soon after it was made; if this repeats, check that no other client uses "
           "the same client id";
  }

  /// With the mutex held.
  bool called_off() const { return exchange_.order != order_; }

  void report(Problem fault) {
    const Lock lock(exchange_.mutex);
    if (called_off()) return;
    exchange_.fault = std::move(fault);
    exchange_.tell_loop();
  }

  /// Asks on a thread of its own, so that a reload need not wait for a name server that does not answer.
  /// Empty if the attempt was called off.
  template <typename Answer>
  std::optional<Answer> ask_aside(Answer (*question)(const MqttConfig&)) {
    const auto answer = std::make_shared<std::optional<Answer>>();
    std::thread([shared = shared_, config = target_.config, question, answer] {
      auto words = question(config);
      const Lock lock(shared->mutex);
      answer->emplace(std::move(words));
      shared->changed.notify_all();
    }).detach();
    Lock lock(exchange_.mutex);
    exchange_.changed.wait(lock, [&] { return answer->has_value() || called_off(); });
    return called_off() ? std::nullopt : *answer;
  }

  PahoClient::Handlers handlers() {
    const auto locked = [this](auto action) {
      return [this, action](auto... arguments) {
        const Lock lock(exchange_.mutex);
        action(std::move(arguments)...);
      };
    };
    return {.connected = locked([this] {
              connected_ = true;
              exchange_.changed.notify_all();
            }),
            .ended = locked([this](int code) {
              if (end_code_.value_or(0) == 0) end_code_ = code;
              exchange_.changed.notify_all();
            }),
            .received = locked([this](Message message) {
              if (called_off()) return;
              exchange_.inbox.push(std::move(message));
              if (!exchange_.gathering) exchange_.tell_loop();
            }),
            .settled = locked([this] { settle(); }),
            .refused = locked([this](std::string what) {
              exchange_.refusal = std::move(what);
              exchange_.tell_loop();
            })};
  }

  void settle() {
    ++settled_;
    if (exchange_.in_flight == 0) return;  // The connection is over, and Paho is emptying its queue.
    --exchange_.in_flight;
    if (exchange_.room_wanted && exchange_.in_flight <= Exchange::refill_level) exchange_.tell_loop();
    if ((exchange_.parting || bulk_) && exchange_.in_flight == 0) exchange_.changed.notify_all();
  }

  bool await_connection() {
    Lock lock(exchange_.mutex);
    exchange_.changed.wait_for(lock, connect_limit_, [&] { return connected_ || end_code_ || called_off(); });
    if (connected_ || called_off()) return connected_;
    const auto code = end_code_;
    lock.unlock();
    if (!code) {
      report(fmt::format("no answer within {} s; check `url`, the network and any firewall",
                         connect_limit_.count()));
    } else if (auto words = explain_code(*code)) {
      report(std::move(words));
    } else {
      report(ask_aside(diagnose));
    }
    return false;
  }

  void serve(Lock& lock, PahoClient& client, SocketTuner& socket) {
    const auto has_work = [&] {
      // Leaving bulk mode releases the tail of a backlog, which would else wait for a delayed ACK.
      const bool drained = bulk_ && exchange_.in_flight == 0;
      return !exchange_.outgoing.empty() || drained || end_code_ || called_off();
    };
    while (!end_code_ && !called_off()) {
      feed(lock, client, socket);
      await(lock, client, has_work, never);
    }
  }

  void feed(Lock& lock, PahoClient& client, SocketTuner& socket) {
    auto batch = std::exchange(exchange_.outgoing, {});
    const bool bulk = exchange_.in_flight >= bulk_level && !exchange_.parting;
    bulk_ = bulk;
    lock.unlock();
    socket.set_bulk(bulk);
    for (auto& message : batch) client.send(std::move(message));
    lock.lock();
  }

  /// Waits for `done`, and nudges Paho once if what is in flight stops moving.
  template <typename Condition>
  void await(Lock& lock, PahoClient& client, Condition done, TimePoint deadline) {
    while (exchange_.in_flight > 0 && std::chrono::steady_clock::now() < deadline) {
      const auto settled_before = settled_;
      if (exchange_.changed.wait_for(lock, stall_limit, done)) return;
      if (settled_ != settled_before) continue;
      lock.unlock();
      client.nudge();
      lock.lock();
      break;
    }
    if (deadline == never) {
      exchange_.changed.wait(lock, done);
    } else {
      exchange_.changed.wait_until(lock, deadline, done);
    }
  }

  void part(Lock& lock, PahoClient& client, SocketTuner& socket) {
    const auto deadline = std::chrono::steady_clock::now() + parting_limit;
    feed(lock, client, socket);
    await(lock, client, [&] { return exchange_.in_flight == 0 || end_code_; }, deadline);
    const bool heard = exchange_.in_flight == 0;
    lock.unlock();
    heard ? client.disconnect(disconnect_limit) : socket.hang_up();
    lock.lock();
  }

  std::shared_ptr<Exchange> shared_;
  Exchange& exchange_ = *shared_;
  Target target_;
  std::uint64_t order_;
  std::chrono::seconds connect_limit_;
  std::optional<Duration> connect_time_;
  // Guarded by the exchange's mutex.
  bool connected_ = false;
  bool bulk_ = false;
  std::optional<int> end_code_;
  std::uint64_t settled_ = 0;
};

}  // namespace

void keep_connected(const std::shared_ptr<Exchange>& exchange) {
  // A write to a broken connection must fail rather than end the process. Paho's threads inherit the mask.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  Lock lock(exchange->mutex);
  std::uint64_t order = 0;
  TimePoint outage_start;
  std::optional<Duration> last_connect;
  for (std::uint64_t link = 1;; ++link) {
    exchange->changed.wait(lock, [&] { return exchange->target || exchange->quitting; });
    if (exchange->quitting) return;
    if (std::exchange(order, exchange->order) != exchange->order) {
      outage_start = std::chrono::steady_clock::now();
      last_connect.reset();
    }
    Attempt attempt(exchange, *exchange->target, order,
                    connect_limit(last_connect, std::chrono::steady_clock::now() - outage_start));
    lock.unlock();
    const auto lasted = attempt.run(link);
    const auto now = std::chrono::steady_clock::now();
    if (lasted > steady_after) outage_start = now;
    if (attempt.connect_time()) last_connect = attempt.connect_time();
    lock.lock();
    exchange->changed.wait_for(lock, retry_delay(now - outage_start),
                               [&] { return exchange->order != order; });
  }
}

}  // namespace panelgate::mqtt
