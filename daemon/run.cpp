#include "daemon/run.hpp"

#include <malloc.h>

#include <csignal>

#include "daemon/gateway.hpp"
#include "daemon/load_map.hpp"
#include "daemon/service_notifier.hpp"
#include "support/io/log.hpp"

namespace panelgate::daemon {
namespace {

/// Left alone, glibc gives each worker a heap of its own, and each heap keeps what it has once held.
void limit_heaps() {
#ifdef __GLIBC__
  ::mallopt(M_ARENA_MAX, 2);
#endif
}

/// A map's YAML tree is many times the size of the map.
void return_free_memory() {
#ifdef __GLIBC__
  ::malloc_trim(0);
#endif
}

class Daemon {
 public:
  Daemon(std::string file, const RunOptions& options) : file_(std::move(file)), options_(options) {}

  int run() {
    std::optional<Map> map = load_map(file_);
    if (!map) return exit_bad_map;
    log::set_level(options_.log.value_or(map->log));

    auto started = Gateway::start(loop_, std::move(*map), options_.simulate);
    if (!started) {
      // Even `log: off` must not hide why the gateway did not start.
      log::set_level(LogLevel::error);
      log::error("{}", started.error().message);
      return exit_failed;
    }
    gateway_ = std::move(*started);
    notifier_.emplace(loop_, gateway_->plant());
    // Ports open in the loop's first turn. Posting puts the announcement after that.
    loop_.post([this] { announce(); });
    loop_.run();
    gateway_->finish_writes(loop_);
    return exit_ok;
  }

 private:
  void announce() {
    return_free_memory();
    log::info("gateway ready: {}", summary());
    notifier_->ready();
  }

  std::string summary() const {
    const Map& map = gateway_->plant().map();
    std::size_t points = 0;
    for (PointId point = 0; point < map.points.size(); ++point) points += map.is_built_in(point) ? 0 : 1;
    return fmt::format("{} panel{} and {} point{} from {}", map.panels.size(),
                       map.panels.size() == 1 ? "" : "s", points, points == 1 ? "" : "s", file_);
  }

  void on_signal(int number) {
    if (number == SIGHUP) return stopping_ ? void() : reader_.request();
    stopping_ = true;
    log::info("stopping");
    notifier_->stopping();
    loop_.stop();
  }

  void on_map_read(CheckedMap checked) {
    next_map_ = std::move(checked);
    reload();
  }

  void reload() {
    if (stopping_) return;
    // A button's release must reach its device while the old map still leads there.
    auto& plant = gateway_->plant();
    if (next_map_->map && plant.release_buttons_that_leave(*next_map_->map))
      hold_until_ = plant.now() + write_timeout;
    if (plant.now() < hold_until_ && gateway_->parts().is_writing())
      return retry_.expire_after(std::chrono::milliseconds(10));
    retry_.cancel();
    const std::optional<Error> refusal = apply(*std::exchange(next_map_, std::nullopt));
    return_free_memory();
    if (refusal) {
      log::error("reload refused, and nothing has changed: {}", refusal->message);
    } else {
      log::info("reloaded: {}", summary());
    }
    notifier_->reloaded(!refusal);
  }

  std::optional<Error> apply(CheckedMap checked) {
    if (!checked.map) {
      log::error("{}", checked.report);
      return Error{fmt::format("{} has errors", file_)};
    }
    if (!checked.report.empty()) log::warning("{}", checked.report);
    const LogLevel level = options_.log.value_or(checked.map->log);
    auto refusal = gateway_->parts().reload(std::move(*checked.map));
    if (!refusal) log::set_level(level);
    return refusal;
  }

  std::string file_;
  RunOptions options_;
  io::EventLoop loop_;
  /// Caught from before the map is read until after the gateway is gone, so that none can kill it.
  io::Signals signals_{loop_, {SIGHUP, SIGINT, SIGTERM}, [this](int number) { on_signal(number); }};
  MapReader reader_{loop_,
                    file_,
                    {.on_started = [this] { notifier_->reloading(); },
                     .on_read = [this](CheckedMap checked) { on_map_read(std::move(checked)); }}};
  std::optional<CheckedMap> next_map_;
  TimePoint hold_until_;
  io::Timer retry_{loop_, [this] { reload(); }};
  bool stopping_ = false;
  std::unique_ptr<Gateway> gateway_;
  std::optional<ServiceNotifier> notifier_;
};

}  // namespace

int run_command(const std::string& file, const RunOptions& options) {
  limit_heaps();
  return Daemon(file, options).run();
}

}  // namespace panelgate::daemon
