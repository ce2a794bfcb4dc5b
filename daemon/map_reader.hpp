// Reads the map again on a worker, since a large one would hold up the event loop.
#pragma once

#include <functional>
#include <string>

#include "daemon/load_map.hpp"
#include "support/io/mailbox.hpp"
#include "support/io/worker.hpp"

namespace panelgate::daemon {

class MapReader {
 public:
  struct Handlers {
    std::function<void()> on_started;
    std::function<void(CheckedMap)> on_read;
  };

  MapReader(io::EventLoop& loop, std::string file, Handlers handlers);

  /// Any number of requests during a reading cause one more, so the file's last state is never missed.
  void request();

 private:
  void finish(CheckedMap checked);

  std::string file_;
  Handlers handlers_;
  io::Mailbox results_;
  bool reading_ = false;
  bool requested_again_ = false;
  /// The loader's limits keep a reading far shorter than this.
  io::Worker worker_{std::chrono::seconds(30)};
};

}  // namespace panelgate::daemon
