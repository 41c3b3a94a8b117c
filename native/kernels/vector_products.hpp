#pragma once

#include <cstdint>

#include "kernels/kernels.hpp"

namespace curveres {

// Register-blocked skinny products. `Path` gives the vector type, its lanes, how many vectors wide a tile of
// accumulators may be, and sums across lanes: of one vector, and of each of a tile. Each path's own type
// keeps its instantiations apart.
template <class Path>
class VectorProducts {
  using Vec = typename Path::Vec;
  static constexpr size_t kLanes = Path::kLanes;
  static constexpr size_t kTile = Path::kTile;
  static constexpr size_t kGroup = 6;

  static Vec load(const double* from) { return *reinterpret_cast<const Vec*>(from); }
  static void store(double* to, Vec value) { *reinterpret_cast<Vec*>(to) = value; }

  // Spreads the fetching evenly over a product. The CPU drops prefetches that come faster than main memory
  // answers, and each dropped line stalls the arithmetic later.
  class Fetcher {
   public:
    Fetcher(const Rows& x, size_t profiles, size_t width)
        : next_(reinterpret_cast<uintptr_t>(x.upcoming.length > 0 ? x.upcoming.data : x.data)) {
      const size_t vectors = groupCount(profiles) * x.count * width / kLanes;
      if (x.upcoming.length == 0 || vectors == 0) return;
      bytesPerVector_ = (x.upcoming.length * sizeof(double) + vectors - 1) / vectors;
    }

    template <size_t kVectorsRead>
    void advance() {
      constexpr size_t kLines = (kVectorsRead * kLanes + 15) / 16;
#pragma GCC unroll 2
      for (size_t line = 0; line < kLines; ++line) {
        __builtin_prefetch(reinterpret_cast<const void*>(next_), 0, 1);  // NOLINT(performance-no-int-to-ptr)
        next_ += bytesPerVector_ * (kVectorsRead / kLines);
      }
    }

   private:
    uintptr_t next_;  // not a pointer, since it may end just past the matrix
    size_t bytesPerVector_ = 0;
  };

  static size_t groupCount(size_t profiles) { return (profiles + kGroup - 1) / kGroup; }

  template <size_t N>
  struct Size {
    static constexpr size_t kValue = N;
  };

  // Splits `count` profiles into near-equal groups that fit the registers, as compile-time sizes.
  template <class Visit>
  static void forGroups(size_t count, const Visit& visit) {
    size_t first = 0;
    for (size_t groups = groupCount(count); groups > 0; --groups) {
      const size_t size = (count - first + groups - 1) / groups;
      if (size == 1) visit(Size<1>{}, first);
      if (size == 2) visit(Size<2>{}, first);
      if (size == 3) visit(Size<3>{}, first);
      if (size == 4) visit(Size<4>{}, first);
      if (size == 5) visit(Size<5>{}, first);
      if (size == 6) visit(Size<6>{}, first);
      first += size;
    }
  }

  template <size_t K, size_t R>
  static void projectTile(const double* x, size_t xStride, const double* basis, size_t basisStride,
                          size_t width, double* out, size_t outStride, Fetcher& shared) {
    // A copy stays in registers.
    Fetcher fetcher = shared;
    Vec sums[K][R] = {};
    for (size_t column = 0; column < width; column += kLanes) {
      fetcher.template advance<R>();
      Vec rows[R];
#pragma GCC unroll 8
      for (size_t r = 0; r < R; ++r) rows[r] = load(x + r * xStride + column);
#pragma GCC unroll 8
      for (size_t j = 0; j < K; ++j) {
        const Vec profile = load(basis + j * basisStride + column);
#pragma GCC unroll 8
        for (size_t r = 0; r < R; ++r) sums[j][r] += rows[r] * profile;
      }
    }
    shared = fetcher;
#pragma GCC unroll 8
    for (size_t j = 0; j < K; ++j) {
      if constexpr (R == kTile) {
        Path::sumTile(sums[j], out + j * outStride);
      } else {
        out[j * outStride] = Path::sumLanes(sums[j][0]);
      }
    }
  }

  template <size_t K, size_t V>
  static void accumulateTile(const double* x, size_t xStride, size_t rows, const double* coefficients,
                             size_t stride, size_t step, double* out, size_t outStride, Fetcher& shared) {
    Fetcher fetcher = shared;
    Vec sums[K][V];
#pragma GCC unroll 8
    for (size_t j = 0; j < K; ++j) {
#pragma GCC unroll 8
      for (size_t v = 0; v < V; ++v) sums[j][v] = load(out + j * outStride + v * kLanes);
    }
    for (size_t i = 0; i < rows; ++i) {
      fetcher.template advance<V>();
      Vec values[V];
#pragma GCC unroll 8
      for (size_t v = 0; v < V; ++v) values[v] = load(x + i * xStride + v * kLanes);
#pragma GCC unroll 8
      for (size_t j = 0; j < K; ++j) {
        const double coefficient = coefficients[j * stride + i * step];
#pragma GCC unroll 8
        for (size_t v = 0; v < V; ++v) sums[j][v] += values[v] * coefficient;
      }
    }
    shared = fetcher;
#pragma GCC unroll 8
    for (size_t j = 0; j < K; ++j) {
#pragma GCC unroll 8
      for (size_t v = 0; v < V; ++v) store(out + j * outStride + v * kLanes, sums[j][v]);
    }
  }

 public:
  static void project(Rows x, Rows basis, size_t width, double* out, size_t outStride) {
    Fetcher fetcher(x, basis.count, width);
    forGroups(basis.count, [&](auto size, size_t first) {
      constexpr size_t K = decltype(size)::kValue;
      const double* group = basis.data + first * basis.stride;
      double* target = out + first * outStride;
      size_t i = 0;
      for (; i + kTile <= x.count; i += kTile) {
        projectTile<K, kTile>(x.data + i * x.stride, x.stride, group, basis.stride, width, target + i,
                              outStride, fetcher);
      }
      for (; i < x.count; ++i) {
        projectTile<K, 1>(x.data + i * x.stride, x.stride, group, basis.stride, width, target + i, outStride,
                          fetcher);
      }
    });
  }

  static void accumulate(Rows x, Coefficients coefficients, size_t width, double* out, size_t outStride) {
    Fetcher fetcher(x, coefficients.count, width);
    forGroups(coefficients.count, [&](auto size, size_t first) {
      constexpr size_t K = decltype(size)::kValue;
      const double* group = coefficients.data + first * coefficients.stride;
      double* target = out + first * outStride;
      size_t column = 0;
      for (; column + kTile * kLanes <= width; column += kTile * kLanes) {
        accumulateTile<K, kTile>(x.data + column, x.stride, x.count, group, coefficients.stride,
                                 coefficients.step, target + column, outStride, fetcher);
      }
      if (kTile > 2 && column + 2 * kLanes <= width) {
        accumulateTile<K, 2>(x.data + column, x.stride, x.count, group, coefficients.stride,
                             coefficients.step, target + column, outStride, fetcher);
        column += 2 * kLanes;
      }
      for (; column < width; column += kLanes) {
        accumulateTile<K, 1>(x.data + column, x.stride, x.count, group, coefficients.stride,
                             coefficients.step, target + column, outStride, fetcher);
      }
    });
  }

  static double dot(const double* a, const double* b, size_t width) {
    Vec sums[4] = {};
    size_t column = 0;
    for (; column + 4 * kLanes <= width; column += 4 * kLanes) {
#pragma GCC unroll 4
      for (size_t v = 0; v < 4; ++v) sums[v] += load(a + column + v * kLanes) * load(b + column + v * kLanes);
    }
    for (; column < width; column += kLanes) sums[0] += load(a + column) * load(b + column);
    return Path::sumLanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
  }

  static double peakArithmetic(size_t rounds) {
    constexpr size_t kChains = 12;
    Vec chains[kChains];
    for (size_t chain = 0; chain < kChains; ++chain) chains[chain] = Vec{} + static_cast<double>(chain);
    const volatile double opaque = 0.5;
    const Vec factor = Vec{} + opaque;
    for (size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
      for (Vec& chain : chains) chain = chain * factor + factor;
    }
    // Every chain has settled at 1, so their sum counts the lanes.
    double lanes = 0;
    for (const Vec& chain : chains) lanes += Path::sumLanes(chain);
    return 2 * lanes * static_cast<double>(rounds);
  }

  static void multiply(const double* a, const double* b, size_t width, double* out) {
    for (size_t column = 0; column < width; column += kLanes) {
      store(out + column, load(a + column) * load(b + column));
    }
  }
};

}  // namespace curveres
