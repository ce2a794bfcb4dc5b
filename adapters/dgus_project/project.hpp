// A whole DGUS project, read from the bytes of its files.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adapters/dgus_project/control.hpp"
#include "adapters/dgus_project/record.hpp"
#include "adapters/dgus_project/settings.hpp"

namespace panelgate::dgus_project {

struct ProjectFiles {
  std::optional<File> display;
  std::optional<File> touch;
  std::optional<File> config_txt;
  std::optional<File> t5_cfg;
  std::optional<File> editor_project;
  std::vector<std::string> notes;  ///< On files that were passed over.
};

/// What the user knows better than the files.
struct Overrides {
  std::optional<Generation> generation;
  std::optional<unsigned> slots_per_page;
};

struct Project {
  Generation generation = Generation::dgus;
  Settings settings;
  std::vector<Control> controls;
  std::vector<std::string> sources;  ///< The names of the files that were used.
  std::vector<std::string> notes;    ///< Sentences on whatever was assumed or passed over.
};

Result<Project> read_project(const ProjectFiles& files, const Overrides& overrides = {});

}  // namespace panelgate::dgus_project
