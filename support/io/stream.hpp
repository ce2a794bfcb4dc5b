// Non-blocking reading and writing of a socket, serial port, terminal or pipe.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "mapping/bytes.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::io {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

/// Standard input for a Stream. A terminal or pipe is opened anew, so the shell's own stays blocking.
Descriptor standard_input();

class Stream {
 public:
  struct Handlers {
    std::function<void(ByteView)> on_data;
    /// At end of file or on any error; once, and never from within write().
    std::function<void(const std::string& reason)> on_closed;
    /// Optional: all that the kernel had refused has now been written.
    std::function<void()> on_drained;
  };

  /// Starts reading. `unsent_limit` bounds what is kept for a peer that does not read.
  Stream(EventLoop& loop, Descriptor descriptor, Handlers handlers, std::size_t unsent_limit = 65536);
  ~Stream();

  /// Writes at once what the kernel takes and keeps the rest. False, with nothing written, past the limit.
  bool write(ByteView bytes);
  std::size_t unsent() const;
  /// While paused, on_data is not called and the peer meets back-pressure.
  void pause_reading();
  void resume_reading();
  int descriptor() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace panelgate::io
