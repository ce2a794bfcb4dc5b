// The line settings that a project gives its panel: CONFIG.TXT for DGUS I, T5*.CFG for DGUS II.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "adapters/dgus_project/record.hpp"

namespace panelgate::dgus_project {

/// Starts as a panel leaves the factory.
struct Settings {
  std::uint32_t baud = 115200;
  std::uint16_t header = 0x5AA5;
  bool crc = false;
  bool t5 = false;  ///< The older DGUS II chip; otherwise T5L.
  /// Of a display file without a header; absent where the settings do not say.
  std::optional<unsigned> slots_per_page;
  std::vector<std::string> notes;  ///< What had to be assumed.
};

Result<Settings> read_config_txt(const File& file);
Result<Settings> read_t5_cfg(const File& file);
/// From the editor's own project file, DWprj.hmi.
std::optional<unsigned> read_slots_per_page(const File& file);

}  // namespace panelgate::dgus_project
