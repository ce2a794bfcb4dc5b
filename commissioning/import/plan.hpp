// Turns a project's controls into points that do not overlap. Each control is in a point or left out.
#pragma once

#include <vector>

#include "adapters/dgus_project/project.hpp"
#include "commissioning/import/point.hpp"

namespace panelgate::importer {

using dgus_project::Generation;
using dgus_project::Project;

/// It points into the project.
struct Plan {
  std::vector<Point> points;  ///< By VP, then the curves.
  std::vector<LeftOut> left_out;
};

Plan make_plan(const Project& project);

}  // namespace panelgate::importer
