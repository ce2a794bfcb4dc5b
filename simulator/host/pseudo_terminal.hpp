// A pseudo-terminal that a gateway may open, close and open again as it would a serial port.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "mapping/result.hpp"
#include "support/io/stream.hpp"

namespace panelgate::sim {

class PseudoTerminal {
 public:
  static Result<std::unique_ptr<PseudoTerminal>> open(io::EventLoop& loop,
                                                      std::function<void(ByteView)> on_data);

  /// Such as /dev/pts/4.
  const std::string& path() const { return path_; }
  io::Stream& stream() { return *stream_; }
  /// The rate that the gateway last set, if any.
  std::optional<std::uint32_t> baud() const;

 private:
  void watch_for_closing(io::EventLoop& loop);

  std::string path_;
  /// Held open, or our own end would fail and poll as ready for as long as no gateway is there.
  io::Descriptor far_end_;
  std::optional<io::Stream> stream_;
  std::optional<io::Stream> closings_;
};

}  // namespace panelgate::sim
