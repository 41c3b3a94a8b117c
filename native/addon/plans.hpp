#pragma once

#include "addon/record.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/iteration/convergence.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {

// From NativeSidePlan and StopRule in lib/engine/plans.ts.
SidePlan readSidePlan(const Record& record, size_t components, size_t length);
StopRule readStopRule(const Record& record);
// From the fields `weights`, `rowCounts` and `robustLimit`, each optional. It points into the record.
Weighting readWeighting(const Record& record);

void requireFactorsOf(const Matrix& x, const Matrix& left, const Matrix& right);

}  // namespace curveres
