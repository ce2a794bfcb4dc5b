// Reading the inputs and keys in a touch file, 13*.bin.
#pragma once

#include <vector>

#include "adapters/dgus_project/control.hpp"
#include "adapters/dgus_project/record.hpp"

namespace panelgate::dgus_project {

struct TouchFile {
  std::vector<Control> controls;
  /// Bytes after the end mark that are not filler. The panel does not read them either.
  std::size_t ignored_bytes = 0;
};

Result<TouchFile> read_touch_file(const File& file, Generation generation);

}  // namespace panelgate::dgus_project
