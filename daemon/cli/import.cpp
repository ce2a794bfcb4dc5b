// `panelgate import`: a map made from a DGUS project.
#include <fmt/core.h>

#include <algorithm>

#include "adapters/dgus_project/folder.hpp"
#include "commissioning/import/map_text.hpp"
#include "daemon/cli/subcommands.hpp"

namespace panelgate::daemon {
namespace {

Result<dgus_project::Project> load_project(const ImportOptions& options) {
  const auto files = dgus_project::load_folder(options.folder, {options.display_file, options.touch_file});
  if (!files) return files.error();
  dgus_project::Overrides overrides{.slots_per_page = options.controls_per_page};
  if (!options.protocol.empty())
    overrides.generation =
        options.protocol == "dgus" ? dgus_project::Generation::dgus : dgus_project::Generation::dgus2;
  return dgus_project::read_project(*files, overrides);
}

}  // namespace

int import_command(const ImportOptions& options) {
  const auto project = load_project(options);
  if (!project) {
    fmt::print(stderr, "panelgate: {}\n", project.error().message);
    return exit_failed;
  }
  const importer::Plan plan = importer::make_plan(*project);
  for (const auto& note : project->notes) fmt::print(stderr, "{}\n", note);
  const auto buttons = std::ranges::count(plan.points, importer::Point::Kind::button, &importer::Point::kind);
  const auto left_out = std::ranges::count_if(
      plan.left_out, [](const importer::LeftOut& entry) { return entry.control->vp.has_value(); });
  fmt::print(stderr,
             "Controls: {}. Points: {} (inputs: {}, buttons: {}). Controls with a VP left out: {}{}.\n",
             project->controls.size(), plan.points.size(),
             std::ranges::count_if(plan.points, &importer::Point::input), buttons, left_out,
             plan.left_out.empty() ? "" : "; see the end of the map");
  return print_map(importer::write_map(*project, plan, {options.device, options.panel, options.encoding}));
}

}  // namespace panelgate::daemon
