// Reads and writes user files on a thread that exists only while there is work.
#pragma once

#include <deque>
#include <memory>

#include "adapters/modbus/slave/disk.hpp"
#include "support/io/worker.hpp"

namespace panelgate::modbus::slave {

/// Destroying it does not wait for the disk, and no handler is called afterwards.
class UserFiles {
 public:
  explicit UserFiles(io::EventLoop& loop);
  ~UserFiles();

  /// Calls `done` later on the loop; after a write, once it is durable. False when too many jobs wait.
  bool submit(FileJob job, FileHandler done);

 private:
  struct Queue;

  io::Mailbox results_;
  std::shared_ptr<Queue> queue_;
  /// In the order of the jobs. They stay on the loop's thread, since they own its objects.
  std::deque<FileHandler> handlers_;
};

}  // namespace panelgate::modbus::slave
