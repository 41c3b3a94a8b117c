#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "base/matrix.hpp"

namespace curveres {

// Adds numbered matrices of one shape in the order of their numbers, in whatever order threads deliver them.
// A part is added as soon as those before it are, usually while it is still in its thread's cache.
class OrderedSum {
 public:
  explicit OrderedSum(size_t parts) : parts_(parts) {}

  void add(size_t number, Matrix part) {
    std::unique_lock lock(mutex_);
    parts_[number] = std::move(part);
    // One thread adds at a time; the others leave their parts to it and go on.
    if (adding_) return;
    adding_ = true;
    for (; added_ < parts_.size() && parts_[added_]; ++added_) {
      lock.unlock();
      absorb(std::move(*parts_[added_]));
      lock.lock();
    }
    adding_ = false;
  }

  // Once every part has been delivered.
  Matrix take() { return std::move(total_); }

 private:
  void absorb(Matrix part) {
    if (added_ == 0) {
      total_ = std::move(part);
      return;
    }
    const std::span<double> cells = total_.cells();
    const double* values = part.row(0);
    for (size_t cell = 0; cell < cells.size(); ++cell) cells[cell] += values[cell];
  }

  std::mutex mutex_;
  std::vector<std::optional<Matrix>> parts_;
  size_t added_ = 0;
  bool adding_ = false;
  Matrix total_;
};

}  // namespace curveres
