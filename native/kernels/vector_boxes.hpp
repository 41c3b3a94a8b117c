#pragma once

#include "kernels/kernels.hpp"

namespace curveres {

// Exact bounded least squares for one problem per vector lane, by block principal pivoting (Judice and Pires,
// Comput. Oper. Res. 1994). An unknown held at a bound gets a zero inverse pivot, so all lanes run the same
// LDL' factorisation whatever their active sets. K is the number of unknowns, or 0 if known only at run time.
template <class Path, size_t K>
class LaneSolver {
  using Vec = typename Path::Vec;
  static constexpr size_t kLanes = Path::kLanes;
  static constexpr size_t kCapacity = K > 0 ? K : kMaxLaneUnknowns;
  static constexpr size_t kPairs = kCapacity * (kCapacity + 1) / 2;
  static constexpr size_t kMaxExchanges = 12;
  static constexpr double kSmallestPivot = 1e-9;
  static constexpr double kGradientNoise = 1e-13;
  // Flags are held as 0 and 1 in vectors of doubles, which every compiler vectorises well.
  static constexpr Vec kZero = {};
  static constexpr Vec kOne = kZero + 1.0;

 public:
  // Two vectors of problems take turns, since each alone mostly waits for its own last result.
  [[gnu::flatten]] static uint64_t solve(const BoxProblems& problems, size_t count) {
    LaneSolver a(problems), b(problems);
    uint64_t unsolved = 0;
    // Spread over the steps of the first rounds, as the products spread theirs.
    const size_t perStep = problems.upcoming.length * kLanes / (3 * count);
    size_t fetched = 0, due = 0;
    const auto fetch = [&] {
      for (due += perStep; fetched < due && fetched < problems.upcoming.length; fetched += 8)
        __builtin_prefetch(problems.upcoming.data + fetched, 0, 1);
    };
    const auto inTurn = [&](auto step) {
      fetch();
      (a.*step)();
      fetch();
      (b.*step)();
    };
    for (size_t first = 0; first < count; first += 2 * kLanes) {
      const size_t second = first + kLanes < count ? first + kLanes : first;
      a.load(first);
      b.load(second);
      for (size_t round = 0; round < kMaxExchanges; ++round) {
        inTurn(&LaneSolver::factorise);
        inTurn(&LaneSolver::solveFree);
        inTurn(&LaneSolver::exchange);
        if (Path::sumLanes(a.unsettled() + b.unsettled()) == 0) break;
      }
      unsolved |= a.write() << first;
      unsolved |= b.write() << second;
    }
    return unsolved;
  }

 private:
  explicit LaneSolver(const BoxProblems& problems) : problems_(problems) {
    broadcast(problems.gram, at(size(), 0), gram_);
    broadcast(problems.lower, size(), lower_);
    broadcast(problems.upper, size(), upper_);
    broadcast(problems.rhs, size(), rhs_);
  }

  void load(size_t first) {
    first_ = first;
    singular_ = kZero;
    read(problems_.gram, at(size(), 0), gram_);
    read(problems_.lower, size(), lower_);
    read(problems_.upper, size(), upper_);
    read(problems_.rhs, size(), rhs_);
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) {
      const Vec start = *solution(j);
      const Vec aboveLower = start > lower_[j] ? kOne : kZero;
      free_[j] = start < upper_[j] ? aboveLower : kZero;
      x_[j] = clamped(start, j);
    }
  }

  size_t size() const { return K > 0 ? K : problems_.unknowns; }
  static size_t at(size_t i, size_t j) { return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i; }
  Vec* solution(size_t j) const {
    return reinterpret_cast<Vec*>(problems_.x + j * problems_.xStride + first_);
  }

  static void broadcast(const PerProblem& table, size_t rows, Vec* values) {
    if (!table.shared) return;
    for (size_t row = 0; row < rows; ++row) values[row] = table.data[row * table.stride] - kZero;
  }

  void read(const PerProblem& table, size_t rows, Vec* values) const {
    if (table.shared) return;
#pragma GCC unroll 36
    for (size_t row = 0; row < rows; ++row)
      values[row] = *reinterpret_cast<const Vec*>(table.data + row * table.stride + first_);
  }

  Vec clamped(Vec value, size_t j) const {
    const Vec raised = value > lower_[j] ? value : lower_[j];
    return raised < upper_[j] ? raised : upper_[j];
  }

  Vec descent(size_t i) const {
    Vec sum = rhs_[i];
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) sum -= gram_[at(i, j)] * x_[j];
    return sum;
  }

  void factorise() {
#pragma GCC unroll 8
    for (size_t i = 0, n = size(); i < n; ++i) {
      Vec unscaled[kCapacity];
      Vec pivot = gram_[at(i, i)];
#pragma GCC unroll 8
      for (size_t j = 0; j < i; ++j) {
        Vec entry = gram_[at(i, j)];
#pragma GCC unroll 8
        for (size_t l = 0; l < j; ++l) entry -= unscaled[l] * factor_[at(j, l)];
        unscaled[j] = entry;
        factor_[at(i, j)] = entry * inversePivot_[j];
        pivot -= entry * factor_[at(i, j)];
      }
      const Vec floor = gram_[at(i, i)] * kSmallestPivot;
      inversePivot_[i] = pivot > floor ? free_[i] / pivot : kZero;
      const Vec failed = pivot > floor ? kZero : free_[i];
      singular_ = failed > kZero ? kOne : singular_;
    }
  }

  void substitute(Vec* values) const {
#pragma GCC unroll 8
    for (size_t i = 0, n = size(); i < n; ++i) {
#pragma GCC unroll 8
      for (size_t j = 0; j < i; ++j) values[i] -= factor_[at(i, j)] * values[j];
    }
#pragma GCC unroll 8
    for (size_t back = 0, n = size(); back < n; ++back) {
      const size_t i = size() - 1 - back;
      values[i] *= inversePivot_[i];
#pragma GCC unroll 8
      for (size_t j = i + 1, n = size(); j < n; ++j) values[i] -= factor_[at(j, i)] * values[j];
    }
  }

  // Solved from zero, not from the warm start, so that the start's size cannot cost precision.
  void solveFree() {
    Vec step[kCapacity];
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) x_[j] = free_[j] > kZero ? kZero : x_[j];
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) step[j] = descent(j);
    substitute(step);
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) x_[j] += step[j];
    if (problems_.members != nullptr) close();
  }

  void close() {
    Vec direction[kCapacity];
    for (size_t j = 0, n = size(); j < n; ++j) direction[j] = kZero + problems_.members[j];
    substitute(direction);
    Vec excess = -*reinterpret_cast<const Vec*>(problems_.totals + first_);
    Vec slope = kZero;
    for (size_t j = 0, n = size(); j < n; ++j) {
      excess += x_[j] * problems_.members[j];
      slope += direction[j] * problems_.members[j];
    }
    singular_ = slope > kZero ? singular_ : kOne;
    multiplier_ = slope > kZero ? excess / slope : kZero;
    for (size_t j = 0, n = size(); j < n; ++j) x_[j] -= multiplier_ * direction[j];
  }

  // Binds every unknown that left its box and frees every bound one that would move inwards.
  void exchange() {
    Vec slopes[kCapacity];
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) {
      slopes[j] = descent(j);
      if (problems_.members != nullptr) slopes[j] -= multiplier_ * problems_.members[j];
    }
    Vec changes = kZero;
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) {
      const Vec noise = (rhs_[j] < kZero ? -rhs_[j] : rhs_[j]) * kGradientNoise;
      const Vec rising = x_[j] < upper_[j] ? slopes[j] : kZero;
      const Vec falling = x_[j] > lower_[j] ? -slopes[j] : kZero;
      const Vec released = (rising > falling ? rising : falling) > noise ? kOne : kZero;
      const Vec inside = clamped(x_[j], j);
      const Vec kept = inside == x_[j] ? kOne : kZero;
      const Vec nowFree = free_[j] > kZero ? kept : released;
      changes += nowFree == free_[j] ? kZero : kOne;
      free_[j] = nowFree;
      x_[j] = inside;
    }
    changes_ = changes;
  }

  Vec unsettled() const { return changes_ * (kOne - singular_); }

  uint64_t write() const {
    const Vec failed = changes_ + singular_;
#pragma GCC unroll 8
    for (size_t j = 0, n = size(); j < n; ++j) *solution(j) = failed > kZero ? *solution(j) : x_[j];
    if (Path::sumLanes(failed) == 0) return 0;
    unsigned bits = 0;
    for (size_t lane = 0; lane < kLanes; ++lane) bits |= failed[lane] > 0 ? 1U << lane : 0U;
    return bits;
  }

  const BoxProblems& problems_;
  size_t first_ = 0;
  Vec gram_[kPairs] = {}, rhs_[kCapacity] = {}, lower_[kCapacity] = {}, upper_[kCapacity] = {};
  Vec factor_[kPairs];
  Vec x_[kCapacity], free_[kCapacity], inversePivot_[kCapacity];
  Vec singular_ = kZero;
  Vec changes_ = kZero;
  Vec multiplier_ = kZero;
};

template <class Path, size_t K = 8>
uint64_t solveBoxesInLanes(const BoxProblems& problems, size_t count) {
  if constexpr (K > 0) {
    if (problems.unknowns != K) return solveBoxesInLanes<Path, K - 1>(problems, count);
  }
  return LaneSolver<Path, K>::solve(problems, count);
}

}  // namespace curveres
