#include "base/cpu_limit.hpp"

#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <thread>

namespace curveres {
namespace {

// No limit is written as "max" or -1; neither reads as a positive number.
void applyQuota(std::istream& quotaText, std::istream& periodText, size_t& cores) {
  double quota = 0;
  double period = 0;
  if (quotaText >> quota && periodText >> period && quota > 0 && period > 0) {
    cores = std::min(cores, static_cast<size_t>(std::ceil(quota / period)));
  }
}

std::string ownCgroup() {
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::/")) return line.substr(3);
  }
  return "/";
}

}  // namespace

size_t usableCores() {
  size_t cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
  // Under cgroup v2 any ancestor may hold the tightest limit.
  for (std::string group = ownCgroup();; group.erase(group.rfind('/'))) {
    std::ifstream limit("/sys/fs/cgroup" + group + "/cpu.max");
    applyQuota(limit, limit, cores);
    if (group.empty()) break;
  }
  std::ifstream quota("/sys/fs/cgroup/cpu/cpu.cfs_quota_us");
  std::ifstream period("/sys/fs/cgroup/cpu/cpu.cfs_period_us");
  applyQuota(quota, period, cores);
  return std::max<size_t>(cores, 1);
}

}  // namespace curveres
