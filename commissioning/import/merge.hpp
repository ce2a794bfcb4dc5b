// Makes one point of the controls that share a VP, however much they disagree.
#pragma once

#include <vector>

#include "commissioning/import/point.hpp"

namespace panelgate::importer {

/// The point has the form that most of the controls give the variable. The rest are added to `left_out`.
Point merge_variable(std::uint32_t vp, const Controls& controls, std::vector<LeftOut>& left_out);

/// One button for each code of these keys. Code 0 is added to `left_out`.
std::vector<Point> merge_keys(std::uint32_t vp, const Controls& keys, std::vector<LeftOut>& left_out);

}  // namespace panelgate::importer
