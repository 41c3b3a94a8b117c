#pragma once

#include <algorithm>
#include <cstddef>

#include "base/matrix.hpp"

namespace curveres {

// Cuts a range into pieces worth a thread's while. The cut depends on the sizes alone, never on the thread
// count, and falls on vector boundaries.
class Chunks {
 public:
  Chunks(size_t length, size_t cellsPerItem) : length_(length) {
    const size_t worthwhile = std::clamp<size_t>(length * cellsPerItem / kCellsPerChunk, 1, kMaxChunks);
    step_ = std::max(padded(ceilDivide(length, worthwhile)), kMinItems);
  }

  size_t count() const { return ceilDivide(length_, step_); }
  size_t begin(size_t chunk) const { return chunk * step_; }
  size_t end(size_t chunk) const { return std::min(length_, (chunk + 1) * step_); }

 private:
  static constexpr size_t kCellsPerChunk = 65536;
  static constexpr size_t kMaxChunks = 64;
  static constexpr size_t kMinItems = 32;

  size_t length_;
  size_t step_;
};

}  // namespace curveres
