// Lines from standard input, whether that is a terminal, a pipe or a file.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "support/io/stream.hpp"

namespace panelgate::sim {

/// At the end of input it falls silent. A job in the background reads again once it is brought forward.
class LineReader {
 public:
  /// Longer lines arrive cut to one byte more than this.
  static constexpr std::size_t longest_line = 8192;

  LineReader(io::EventLoop& loop, std::function<void(const std::string&)> on_line);

 private:
  void open();
  void take(ByteView bytes);
  void on_closed();

  io::EventLoop& loop_;
  std::function<void(const std::string&)> on_line_;
  std::string line_;
  std::unique_ptr<io::Stream> input_;
  io::Timer reopen_;
};

}  // namespace panelgate::sim
