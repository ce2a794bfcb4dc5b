#include "peers.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>

#include "support/io/log.hpp"

namespace panelgate::io {

void run_for(EventLoop& loop, Duration time) {
  loop.run_until([] { return false; }, time);
}

ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

void send_text(const Descriptor& to, std::string_view text) {
  ASSERT_EQ(::write(to.get(), text.data(), text.size()), static_cast<ssize_t>(text.size()));
}

std::string take_text(const Descriptor& from) {
  ::fcntl(from.get(), F_SETFL, O_NONBLOCK);
  std::string text;
  std::array<char, 4096> chunk{};
  for (ssize_t size = 0; (size = ::read(from.get(), chunk.data(), chunk.size())) > 0;) {
    text.append(chunk.data(), static_cast<std::size_t>(size));
  }
  return text;
}

std::string await_text(EventLoop& loop, const Descriptor& from, std::size_t size) {
  const TimePoint deadline = std::chrono::steady_clock::now() + time_limit;
  std::string text;
  while (text.size() < size && std::chrono::steady_clock::now() < deadline) {
    run_for(loop, std::chrono::milliseconds(2));
    text += take_text(from);
  }
  return text;
}

int socket_option(int socket, int level, int option) {
  int value = -1;
  socklen_t size = sizeof value;
  ::getsockopt(socket, level, option, &value, &size);
  return value;
}

CapturedLog::CapturedLog()
    : file_(::memfd_create("log", MFD_CLOEXEC)), standard_error_(::dup(STDERR_FILENO)) {
  log::flush();
  ::dup2(file_.get(), STDERR_FILENO);
}

CapturedLog::~CapturedLog() {
  log::flush();
  ::dup2(standard_error_.get(), STDERR_FILENO);
}

std::size_t CapturedLog::lines_with(std::string_view words) const {
  log::flush();
  std::ifstream text("/proc/self/fd/" + std::to_string(file_.get()));
  std::size_t count = 0;
  for (std::string line; std::getline(text, line);) count += line.find(words) != std::string::npos ? 1 : 0;
  return count;
}

FakeAdapter::FakeAdapter() {
  std::string name = std::filesystem::temp_directory_path() / "panelgate-XXXXXX";
  folder_ = ::mkdtemp(name.data());
}

FakeAdapter::~FakeAdapter() {
  std::filesystem::remove_all(folder_);
}

void FakeAdapter::plug_in() {
  far_end_ = Descriptor(::posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
  ASSERT_EQ(::unlockpt(far_end_.get()), 0);
  std::filesystem::create_symlink(::ptsname(far_end_.get()), path());
}

void FakeAdapter::unplug() {
  std::filesystem::remove(path());
  far_end_ = Descriptor();
}

}  // namespace panelgate::io
