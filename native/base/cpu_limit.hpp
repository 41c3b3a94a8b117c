#pragma once

#include <cstddef>
#include <string>

namespace curveres {

// The cores this process may really use: the least of the machine's, its affinity mask and its cgroup's
// quota.
size_t usableCores();

// The whole cores that the quota of this process's cgroup comes to, or SIZE_MAX. Paths are looked up under
// `root`.
size_t cgroupCores(const std::string& root);

}  // namespace curveres
