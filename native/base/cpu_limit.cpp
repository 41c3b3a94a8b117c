#include "base/cpu_limit.hpp"

#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstdint>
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

std::string ownCgroup(const std::string& root) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::/")) return line.substr(3);
  }
  return "/";
}

}  // namespace

size_t cgroupCores(const std::string& root) {
  const std::string mount = root + "/sys/fs/cgroup";
  size_t cores = SIZE_MAX;
  // Under cgroup v2 any ancestor may hold the tightest limit.
  for (std::string group = ownCgroup(root);; group.erase(group.rfind('/'))) {
    std::ifstream limit(mount + group + "/cpu.max");
    applyQuota(limit, limit, cores);
    if (group.empty()) break;
  }
  std::ifstream quota(mount + "/cpu/cpu.cfs_quota_us");
  std::ifstream period(mount + "/cpu/cpu.cfs_period_us");
  applyQuota(quota, period, cores);
  return cores;
}

size_t usableCores() {
  size_t cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
  return std::max<size_t>(std::min(cores, cgroupCores("")), 1);
}

}  // namespace curveres
