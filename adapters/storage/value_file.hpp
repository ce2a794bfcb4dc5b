// The file of stored values in a state directory: claiming, creating, reading and writing it. Calls block.
#pragma once

#include <filesystem>
#include <optional>

#include "adapters/storage/contents.hpp"
#include "adapters/storage/database.hpp"
#include "support/io/stream.hpp"

namespace panelgate::storage {

class ValueFile {
 public:
  explicit ValueFile(const std::filesystem::path& directory);

  /// Makes the directory if it can, and keeps other gateways out of it. Fails only if one is in it already.
  std::optional<Error> reserve();
  /// Changes nothing on the disk. With no file there, the contents are empty and the directory stays free.
  Result<Contents> read();

  struct Outcome {
    std::optional<Contents> found;  ///< What the file held, where it had not been read before.
    std::optional<Error> error;
  };
  /// Durable and whole, or not at all. Creates whatever is missing, and never touches a file it cannot read.
  Outcome write(const Commit& commit);

 private:
  std::optional<Error> lock();
  std::optional<Error> open_for_writing(std::optional<Contents>& found);
  std::optional<Error> create();
  Error cannot_write(std::string_view why) const;

  std::filesystem::path directory_;
  std::string path_;
  io::Descriptor locked_directory_;
  bool vetted_ = false;  ///< The file has been read without fault, or made here.
  std::optional<Database> database_;
};

}  // namespace panelgate::storage
