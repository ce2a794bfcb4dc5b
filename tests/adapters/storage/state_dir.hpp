// A state directory that lasts as long as one test.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

namespace panelgate::storage {

class StateDir {
 public:
  StateDir() {
    std::string pattern = std::filesystem::temp_directory_path() / "panelgate state?%-XXXXXX";
    path_ = mkdtemp(pattern.data());
  }
  ~StateDir() { std::filesystem::remove_all(path_); }
  StateDir(const StateDir&) = delete;
  StateDir& operator=(const StateDir&) = delete;

  /// It holds characters that mean something in SQLite's file URIs.
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path file() const { return path_ / "values.db"; }

 private:
  std::filesystem::path path_;
};

}  // namespace panelgate::storage
