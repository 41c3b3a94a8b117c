#pragma once

#include <cstddef>

namespace curveres {

// The cores this process may really use: the least of the machine's, its affinity mask and its cgroup's
// quota.
size_t usableCores();

}  // namespace curveres
