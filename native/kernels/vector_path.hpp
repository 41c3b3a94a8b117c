#pragma once

#include "kernels/vector_baselines.hpp"
#include "kernels/vector_boxes.hpp"
#include "kernels/vector_products.hpp"

namespace curveres {

template <class Path>
constexpr Kernels kernelsFor(const char* name) {
  using Products = VectorProducts<Path>;
  return {name,
          Products::project,
          Products::accumulate,
          Products::dot,
          Products::multiply,
          solveBoxesInLanes<Path>,
          BaselineRefit<Path>::run,
          Products::peakArithmetic};
}

}  // namespace curveres
