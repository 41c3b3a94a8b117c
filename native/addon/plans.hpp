#pragma once

#include "addon/record.hpp"
#include "solvers/convergence.hpp"
#include "solvers/side_plan.hpp"

namespace curveres {

// From NativeSidePlan and StopRule in lib/engine/plans.ts.
SidePlan readSidePlan(const Record& record, size_t components, size_t length);
StopRule readStopRule(const Record& record);

}  // namespace curveres
