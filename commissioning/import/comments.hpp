// The words in which an imported map's comments describe controls.
#pragma once

#include <string>
#include <vector>

#include "commissioning/import/point.hpp"

namespace panelgate::importer {

/// One line for each kind of control: "data variable (i16, 1 decimal) on pages 0, 3-5".
std::vector<std::string> describe_controls(const Point& point);
/// One line for each VP, kind of control and reason.
std::vector<std::string> describe_left_out(const std::vector<LeftOut>& left_out);

/// `raw` with a decimal point before its last `decimals` digits, exactly.
std::string fixed_point(std::int64_t raw, unsigned decimals);

}  // namespace panelgate::importer
