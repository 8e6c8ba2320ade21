// Finds good layouts where there are too many to try them all.
#pragma once

#include <vector>

#include "parallel/control.hpp"
#include "sewer/network.hpp"
#include "sewer/rings.hpp"

namespace kanal::sewer {

// Slides valves round their rings, judging each layout by its Lagrangian bound or, if it is
// infeasible, by its shortfall. Returns the best that it met, best first. The seeds and the number
// of steps are fixed, so the result repeats unless `control` stops. Progress runs up to `share`.
std::vector<Layout> anneal(const Network& network, const Rings& rings, Control& control,
                           double share);

}  // namespace kanal::sewer
