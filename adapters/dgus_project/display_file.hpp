// Reading the controls in a display file, 14*.bin, in each of its three layouts.
#pragma once

#include <vector>

#include "adapters/dgus_project/control.hpp"
#include "adapters/dgus_project/record.hpp"

namespace panelgate::dgus_project {

/// Whether it starts with DGUS II's header. A file without one may be of either generation.
bool has_dgus2_header(const File& file);

/// `slots_per_page` is for a file without a header, which does not tell.
Result<std::vector<Control>> read_display_file(const File& file, Generation generation,
                                               unsigned slots_per_page);

}  // namespace panelgate::dgus_project
