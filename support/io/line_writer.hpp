// Writes lines on a thread of its own, so that a stuck reader holds up nobody.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "mapping/time.hpp"

namespace panelgate::io {

/// Usable from any thread. Its thread is never waited for: it may be stuck in a write.
class LineWriter {
 public:
  /// The line that takes the place of those that were dropped.
  using DropNotice = std::function<std::string(std::uint64_t dropped)>;

  /// Keeps at most `capacity` bytes waiting. `descriptor` must stay open while any are.
  LineWriter(int descriptor, std::size_t capacity, DropNotice drop_notice);
  ~LineWriter();

  void write(std::string_view line);
  /// False if lines are still waiting after `limit`.
  bool flush(Duration limit);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace panelgate::io
