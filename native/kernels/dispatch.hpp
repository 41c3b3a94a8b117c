#pragma once

#include <string>
#include <vector>

#include "kernels/kernels.hpp"

namespace curveres {

// The paths this CPU runs, widest first.
std::vector<const Kernels*> supportedKernels();

// False if the CPU cannot run the path.
bool selectKernels(const std::string& name);

}  // namespace curveres
