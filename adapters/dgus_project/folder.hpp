// Finding and loading a project's files. It is the reader's only use of the disk.
#pragma once

#include <string>

#include "adapters/dgus_project/project.hpp"

namespace panelgate::dgus_project {

/// Paths that replace the search for those two files; empty where there is none.
struct ChosenFiles {
  std::string display;
  std::string touch;
};

/// `path` is a DWIN_SET folder, or the folder that holds one.
Result<ProjectFiles> load_folder(const std::string& path, const ChosenFiles& chosen = {});

}  // namespace panelgate::dgus_project
