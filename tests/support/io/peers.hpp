// The far ends of sockets and serial ports, and the log, for the tests of this folder.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "support/io/stream.hpp"

namespace panelgate::io {

inline constexpr auto time_limit = std::chrono::seconds(20);

void run_for(EventLoop& loop, Duration time);
ByteView bytes_of(std::string_view text);
void send_text(const Descriptor& to, std::string_view text);
/// All that can be read without waiting.
std::string take_text(const Descriptor& from);
/// Runs the loop until `size` bytes have come.
std::string await_text(EventLoop& loop, const Descriptor& from, std::size_t size);
int socket_option(int socket, int level, int option);

/// Takes the place of standard error while it exists.
class CapturedLog {
 public:
  CapturedLog();
  ~CapturedLog();
  std::size_t lines_with(std::string_view words) const;

 private:
  Descriptor file_;
  Descriptor standard_error_;
};

/// A serial adapter behind a symbolic link, which starts unplugged.
class FakeAdapter {
 public:
  FakeAdapter();
  ~FakeAdapter();

  void plug_in();
  void unplug();
  std::string path() const { return folder_ / "tty"; }
  const Descriptor& far_end() const { return far_end_; }

 private:
  std::filesystem::path folder_;
  Descriptor far_end_;
};

}  // namespace panelgate::io
