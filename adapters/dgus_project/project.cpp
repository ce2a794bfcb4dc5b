#include "adapters/dgus_project/project.hpp"

#include <fmt/core.h>

#include "adapters/dgus_project/display_file.hpp"
#include "adapters/dgus_project/touch_file.hpp"
#include "mapping/text.hpp"

namespace panelgate::dgus_project {
namespace {

class ProjectReader {
 public:
  ProjectReader(const ProjectFiles& files, const Overrides& overrides)
      : files_(files), overrides_(overrides) {}

  Result<Project> read() {
    project_.notes = files_.notes;
    project_.generation = overrides_.generation ? *overrides_.generation : guess_generation();
    if (auto error = read_settings()) return *error;
    if (auto error = read_displays()) return *error;
    if (auto error = read_touches()) return *error;
    return std::move(project_);
  }

 private:
  void note(std::string sentence) { project_.notes.push_back(std::move(sentence)); }

  Generation guess_generation() {
    if (files_.display && has_dgus2_header(*files_.display)) return Generation::dgus2;
    if (files_.t5_cfg && files_.config_txt)
      note("There are settings for both DGUS I and II. DGUS II is assumed; --protocol dgus says otherwise.");
    if (!files_.t5_cfg && !files_.config_txt)
      note("No file tells DGUS I from II. DGUS I is assumed; --protocol dgus2 says otherwise.");
    return files_.t5_cfg ? Generation::dgus2 : Generation::dgus;
  }

  std::optional<Error> read_settings() {
    const bool second = project_.generation == Generation::dgus2;
    const auto& file = second ? files_.t5_cfg : files_.config_txt;
    if (const auto& other = second ? files_.config_txt : files_.t5_cfg)
      note(fmt::format("{} is not used: it is for DGUS {}.", quote(other->name), second ? "I" : "II"));
    if (!file) {
      note(fmt::format(
          "There is no {}, so factory settings are assumed; `panelgate probe` finds the real ones.",
          second ? "T5*.CFG" : "CONFIG.TXT"));
      return std::nullopt;
    }
    auto settings = second ? read_t5_cfg(*file) : read_config_txt(*file);
    if (!settings) return settings.error();
    project_.settings = std::move(*settings);
    project_.sources.push_back(file->name);
    for (const auto& sentence : project_.settings.notes) note(sentence);
    return std::nullopt;
  }

  unsigned slots_per_page() {
    if (overrides_.slots_per_page) return *overrides_.slots_per_page;
    const auto from_editor =
        files_.editor_project ? read_slots_per_page(*files_.editor_project) : std::nullopt;
    if (from_editor || project_.settings.slots_per_page)
      return std::max(from_editor.value_or(0), project_.settings.slots_per_page.value_or(0));
    if (!has_dgus2_header(*files_.display))
      note(
          "64 controls to a page are assumed. If the comments' pages look doubled, use --controls-per-page "
          "128.");
    return 64;
  }

  std::optional<Error> read_displays() {
    if (!files_.display) {
      note("There is no display file (14*.bin), so the map has only inputs and buttons.");
      return std::nullopt;
    }
    auto controls = read_display_file(*files_.display, project_.generation, slots_per_page());
    if (!controls) return controls.error();
    project_.controls = std::move(*controls);
    project_.sources.push_back(files_.display->name);
    return std::nullopt;
  }

  std::optional<Error> read_touches() {
    if (!files_.touch) {
      note("There is no touch file (13*.bin), so the map has no inputs or buttons.");
      return std::nullopt;
    }
    const auto touch = read_touch_file(*files_.touch, project_.generation);
    if (!touch) return touch.error();
    project_.controls.insert(project_.controls.end(), touch->controls.begin(), touch->controls.end());
    project_.sources.push_back(files_.touch->name);
    if (touch->ignored_bytes != 0) {
      note(fmt::format("{} has {} more bytes after its end mark; they are not read.",
                       quote(files_.touch->name), touch->ignored_bytes));
    }
    return std::nullopt;
  }

  const ProjectFiles& files_;
  const Overrides& overrides_;
  Project project_;
};

}  // namespace

Result<Project> read_project(const ProjectFiles& files, const Overrides& overrides) {
  return ProjectReader(files, overrides).read();
}

}  // namespace panelgate::dgus_project
