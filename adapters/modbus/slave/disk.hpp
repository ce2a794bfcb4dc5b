// What the slave asks of the disk, as plain functions so that the rest of it runs without one.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "adapters/storage/contents.hpp"
#include "mapping/bytes.hpp"
#include "mapping/result.hpp"

namespace panelgate::modbus::slave {

/// A stretch of a user file. A read replaces `bytes` with as many of them as the file has.
struct FilePiece {
  std::uint32_t offset = 0;
  Bytes bytes;
};

struct FileJob {
  std::string path;
  bool writes = false;
  std::vector<FilePiece> pieces;
};

using FileHandler = std::function<void(const Result<std::vector<FilePiece>>&)>;

/// The first four are storage::Storage's. A function that takes a handler calls it later, or returns false
/// because too much is waiting.
struct Disk {
  std::function<std::uint16_t(std::uint8_t unit, std::uint16_t address)> flash_word;
  std::function<bool()> flash_is_known;
  std::function<bool(const storage::Changes&)> needs_storing;
  std::function<bool(const storage::Changes&, std::function<void(bool durable)>)> store;
  std::function<bool(FileJob, FileHandler)> use_file;
};

}  // namespace panelgate::modbus::slave
