#pragma once

#include <cfloat>

#include "kernels/trace_group.hpp"
#include "kernels/vector_banded.hpp"

namespace curveres {

// One round of an iterated baseline, for one trace to a vector lane.
template <class Path>
class BaselineRefit {
  using Lanes = typename Path::Vec;
  using LaneBits = decltype(Lanes{} < Lanes{});
  static constexpr size_t kLanes = Path::kLanes;
  // Holds a coefficient that no observed point reaches.
  static constexpr double kRidge = 1e-13;

 public:
  static void run(const TraceGroup& group) {
    for (size_t first = 0; first < kGroupTraces; first += kLanes) BaselineRefit(group, first).refit();
  }

 private:
  // These lanes' part of one of the group's arrays.
  struct Places {
    double* values;
    Lanes& operator[](size_t place) const { return *reinterpret_cast<Lanes*>(values + place * kGroupTraces); }
  };

  BaselineRefit(const TraceGroup& group, size_t first) : group_(group), first_(first) {}

  [[gnu::flatten]] void refit() {
    Lanes change{};
    if (group_.terms > 0)
      project(change);
    else if (group_.band == 1)
      smooth<1>();
    else if (group_.band == 2)
      smooth<2>();
    else
      smooth<3>();
    if (group_.rule == PeakRule::kLogistic) reweightLogistically(change);
    if (group_.rule == PeakRule::kAsymmetric) reweightAsymmetrically(change);
    own(group_.change)[0] = change;
  }

  Places own(double* values) const { return {values + first_}; }
  static const double* rowOf(const Rows& rows, size_t index) { return rows.data + index * rows.stride; }

  // 1 where x is negative, else 0.
  static Lanes negative(Lanes x) { return x < 0 ? Lanes{} + 1 : Lanes{}; }

  // 1 / (1 + exp(x)), to about 1e-14.
  static Lanes fallingLogistic(Lanes x) {
    constexpr double kLimit = 300, kRounder = 0x1.8p52, kLn2 = 0.6931471805599453;
    x = x > kLimit ? Lanes{} + kLimit : x;
    x = x < -kLimit ? Lanes{} - kLimit : x;
    const Lanes rounded = x * (1 / kLn2) + kRounder;
    const Lanes rest = x - (rounded - kRounder) * kLn2;
    Lanes series = Lanes{} + 1.0 / 39916800;
    constexpr double kFactorials[] = {3628800, 362880, 40320, 5040, 720, 120, 24, 6, 2, 1, 1};
#pragma GCC unroll 11
    for (const double factorial : kFactorials) series = series * rest + 1 / factorial;
    return 1 / (1 + (Lanes)((LaneBits)series + ((LaneBits)rounded << 52)));
  }

  template <size_t kBand>
  void smooth() {
    const double* penalty = group_.penalty.data;
    const size_t stride = group_.penalty.stride;
    const Places weights = weights_, y = y_;
    const Lanes stiffness = own(group_.stiffness)[0];
    const auto equation = [=](size_t i, Lanes* row, Lanes& rhs) {
      for (size_t k = 1; k <= kBand; ++k) row[k] = stiffness * penalty[i * stride + k];
      row[0] = weights[i] + stiffness * penalty[i * stride];
      rhs = weights[i] * y[i];
    };
    solveBanded(points_, kBand, equation, factors_, curve_);
  }

  // Also gives the squared relative change of the curve.
  void project(Lanes& change) {
    const size_t size = group_.penalty.count, step = group_.band + 1, terms = group_.terms;
    for (size_t i = 0; i < size; ++i) coefficients_[i] = Lanes{};
    for (size_t i = 0; i < size * step; ++i) factors_[i] = Lanes{};
    for (size_t i = 0; i < points_; ++i) {
      const double* basis = rowOf(group_.basis, i);
      const Lanes above = group_.clipping ? negative(curve_[i] - y_[i]) : Lanes{};
      const Lanes target = y_[i] + above * (curve_[i] - y_[i]);
      for (size_t a = 0; a < terms; ++a) {
        const size_t unknown = group_.first[i] + a;
        const Lanes weighted = weights_[i] * basis[a];
        coefficients_[unknown] += weighted * target;
        for (size_t b = 0; b <= a; ++b) factors_[unknown * step + a - b] += weighted * basis[b];
      }
    }
    const auto equation = [&](size_t i, Lanes* row, Lanes& rhs) {
      const double* penalty = rowOf(group_.penalty, i);
      row[0] = factors_[i * step] + (penalty[0] + kRidge);
      for (size_t k = 1; k < step; ++k) row[k] = factors_[i * step + k] + penalty[k];
      rhs = coefficients_[i];
    };
    solveBanded(size, step - 1, equation, factors_, coefficients_);
    const Lanes level = own(group_.level)[0];
    Lanes moved{}, before{};
    for (size_t i = 0; i < points_; ++i) {
      Lanes value{};
      for (size_t a = 0; a < terms; ++a)
        value += rowOf(group_.basis, i)[a] * coefficients_[group_.first[i] + a];
      moved += (value - curve_[i]) * (value - curve_[i]);
      before += (curve_[i] + level) * (curve_[i] + level);
      curve_[i] = value;
    }
    change = moved / (before + moved * DBL_EPSILON);
  }

  template <class Rule>
  void reweight(const Rule& rule, Lanes& change) {
    Lanes moved{}, before{};
    for (size_t i = 0; i < points_; ++i) {
      const Lanes weight = rule(y_[i] - curve_[i]) * prior_[i];
      moved += (weight - weights_[i]) * (weight - weights_[i]);
      before += weights_[i] * weights_[i];
      weights_[i] = weight;
    }
    change = moved / before;
  }

  void reweightLogistically(Lanes& change) {
    Lanes count{}, sum{}, squares{};
    for (size_t i = 0; i < points_; ++i) {
      const Lanes residual = y_[i] - curve_[i];
      const Lanes below = prior_[i] > 0 ? negative(residual) : Lanes{};
      count += below;
      sum += below * residual;
      squares += below * residual * residual;
    }
    const Lanes mean = sum / count;
    Lanes deviation = (squares - sum * mean) / (count - 1);
    for (size_t lane = 0; lane < kLanes; ++lane) deviation[lane] = __builtin_sqrt(deviation[lane]);
    const Lanes slope = 2 / deviation, middle = 2 * deviation - mean;
    reweight([&](Lanes residual) { return fallingLogistic(slope * (residual - middle)); }, change);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (count[lane] < 2 || !(deviation[lane] > 0)) change[lane] = __builtin_nan("");
    }
  }

  void reweightAsymmetrically(Lanes& change) {
    const Lanes above = Lanes{} + group_.asymmetry, below = 1 - above;
    reweight([=](Lanes residual) { return residual > 0 ? above : below; }, change);
  }

  const TraceGroup& group_;
  const size_t first_, points_ = group_.points;
  const Places y_ = own(group_.y), prior_ = own(group_.prior);
  const Places weights_ = own(group_.weights), curve_ = own(group_.curve);
  Lanes* coefficients_ = reinterpret_cast<Lanes*>(group_.coefficients);
  Lanes* factors_ = reinterpret_cast<Lanes*>(group_.factors);
};

}  // namespace curveres
