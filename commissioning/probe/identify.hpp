// The reads that tell whether a panel has a candidate's settings, and what kind of panel it is.
#pragma once

#include <optional>

#include "commissioning/probe/asker.hpp"
#include "commissioning/probe/search.hpp"

namespace panelgate::probe {

/// The line must be at the candidate's rate.
/// `after_others`: the line last carried another family's frames, or another rate.
std::optional<Found> identify(Asker& asker, const Candidate& candidate, const Scope& scope,
                              bool after_others);

}  // namespace panelgate::probe
