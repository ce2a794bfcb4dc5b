#include "adapters/modbus/slave/user_files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>

#include "support/io/stream.hpp"

namespace panelgate::modbus::slave {
namespace {

constexpr std::size_t most_file_jobs = 1024;

Error file_error(const FileJob& job, std::string_view reason) {
  return {fmt::format("cannot {} the user file {}: {}", job.writes ? "write" : "read", job.path, reason)};
}

Error file_error(const FileJob& job, int number) {
  return file_error(job, std::generic_category().message(number));
}

/// Room is claimed for every piece first, so that a full disk refuses the request whole.
std::optional<Error> write_pieces(const FileJob& job, int file) {
  for (const auto& [offset, bytes] : job.pieces) {
    if (const int number = ::posix_fallocate(file, offset, static_cast<off_t>(bytes.size()))) {
      return file_error(job, number);
    }
  }
  for (const auto& [offset, bytes] : job.pieces) {
    const auto written = ::pwrite(file, bytes.data(), bytes.size(), offset);
    if (written != static_cast<ssize_t>(bytes.size())) return file_error(job, written < 0 ? errno : ENOSPC);
  }
  if (::fsync(file) != 0) return file_error(job, errno);
  return std::nullopt;
}

Result<std::vector<FilePiece>> carry_out(FileJob job) {
  // Without O_NONBLOCK, opening a pipe that was named by mistake would never return.
  const int flags = (job.writes ? O_RDWR | O_CREAT : O_RDONLY) | O_CLOEXEC | O_NONBLOCK | O_NOCTTY;
  const io::Descriptor file(::open(job.path.c_str(), flags, 0644));
  struct stat status{};
  if (!file || ::fstat(file.get(), &status) != 0) return file_error(job, errno);
  if (!S_ISREG(status.st_mode)) return file_error(job, "it is not an ordinary file");

  if (job.writes) {
    if (auto error = write_pieces(job, file.get())) return *error;
    return std::move(job.pieces);
  }
  for (auto& [offset, bytes] : job.pieces) {
    const auto size = ::pread(file.get(), bytes.data(), bytes.size(), offset);
    if (size < 0) return file_error(job, errno);
    bytes.resize(static_cast<std::size_t>(size));
  }
  return std::move(job.pieces);
}

}  // namespace

struct UserFiles::Queue {
  /// Empty tells the worker to end.
  std::optional<FileJob> take() {
    const std::lock_guard lock(mutex);
    has_worker = !jobs.empty();
    if (!has_worker) return std::nullopt;
    auto job = std::move(jobs.front());
    jobs.pop_front();
    return job;
  }

  std::mutex mutex;
  std::deque<FileJob> jobs;
  bool has_worker = false;
};

UserFiles::UserFiles(io::EventLoop& loop)
    : results_(loop, most_file_jobs), queue_(std::make_shared<Queue>()) {}

UserFiles::~UserFiles() {
  const std::lock_guard lock(queue_->mutex);
  queue_->jobs.clear();
}

bool UserFiles::submit(FileJob job, FileHandler done) {
  if (handlers_.size() >= most_file_jobs) return false;
  handlers_.push_back(std::move(done));
  const std::lock_guard lock(queue_->mutex);
  queue_->jobs.push_back(std::move(job));
  if (std::exchange(queue_->has_worker, true)) return true;

  // `this` is used only by what the mailbox runs, and the mailbox goes when it does.
  std::thread([this, queue = queue_, results = results_.sender()] {
    while (auto next = queue->take()) {
      results.send([this, result = carry_out(std::move(*next))] {
        const auto handler = std::move(handlers_.front());
        handlers_.pop_front();
        handler(result);
      });
    }
  }).detach();
  return true;
}

}  // namespace panelgate::modbus::slave
