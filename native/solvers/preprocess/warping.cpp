#include "solvers/preprocess/warping.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>

#include "kernels/passes.hpp"

namespace curveres {
namespace {

constexpr double kWorst = -std::numeric_limits<double>::infinity();
// Among equal scores, the least shift wins.
constexpr double kTieBreak = 1e-7;
// A variance below this share of the mean square is the rounding of a constant.
constexpr double kFlat = 1e-10;

struct Moments {
  double sum, squares;
};

Moments referenceMoments(const ScanProducts& products, size_t begin, size_t end) {
  Moments moments{0, 0};
  for (size_t i = begin; i < end; ++i) {
    moments.sum += products.referenceSums[i];
    moments.squares += products.referenceSquares[i];
  }
  return moments;
}

double pearson(Moments a, Moments b, double cross, double count) {
  const double first = a.squares - a.sum * a.sum / count, second = b.squares - b.sum * b.sum / count;
  if (first <= kFlat * a.squares || second <= kFlat * b.squares) return 0;
  return (cross - a.sum * b.sum / count) / (std::sqrt(first) * std::sqrt(second));
}

// The correlation of the reference from `begin` to `end` with the run, for each first offset d from `low` up
// to `high`, when the offset grows by `stretch` along the way.
class SegmentScores {
 public:
  explicit SegmentScores(const ScanProducts& products)
      : products_(products), cross_(2 * products.reach + 1), sums_(cross_), squares_(cross_) {}

  const std::vector<double>& operator()(size_t begin, size_t end, ptrdiff_t stretch, size_t low,
                                        size_t high) {
    for (auto* values : {&cross_, &sums_, &squares_}) std::fill(values->begin(), values->end(), 0);
    const auto length = static_cast<double>(std::max<size_t>(end - 1 - begin, 1));
    for (size_t i = begin; i < end; ++i) {
      const double drift = static_cast<double>(stretch) * static_cast<double>(i - begin) / length;
      const double whole = std::floor(drift), b = drift - whole, a = 1 - b;
      const auto from = static_cast<size_t>(static_cast<ptrdiff_t>(low) + static_cast<ptrdiff_t>(whole));
      const double *cross = products_.cross.row(i) + from, *sums = &products_.sums[i + from];
      const double *squares = &products_.squares[i + from], *next = &products_.neighbours[i + from];
      for (size_t d = 0; d < high - low; ++d) cross_[low + d] += a * cross[d] + b * cross[d + 1];
      for (size_t d = 0; d < high - low; ++d) sums_[low + d] += a * sums[d] + b * sums[d + 1];
      for (size_t d = 0; d < high - low; ++d) {
        squares_[low + d] += a * a * squares[d] + 2 * a * b * next[d] + b * b * squares[d + 1];
      }
    }
    const Moments reference = referenceMoments(products_, begin, end);
    const auto count = static_cast<double>((end - begin) * products_.channels);
    for (size_t d = low; d < high; ++d)
      cross_[d] = pearson(reference, {sums_[d], squares_[d]}, cross_[d], count);
    return cross_;
  }

 private:
  const ScanProducts& products_;
  std::vector<double> cross_, sums_, squares_;
};

double shiftOf(const ScanProducts& products, size_t offset) {
  return static_cast<double>(offset) - static_cast<double>(products.reach);
}

std::vector<double> favouringNoShift(const ScanProducts& products, double unit) {
  std::vector<double> scores(2 * products.reach + 1);
  for (size_t d = 0; d < scores.size(); ++d) scores[d] = -kTieBreak * unit * std::abs(shiftOf(products, d));
  return scores;
}

size_t argMax(const std::vector<double>& values) {
  return static_cast<size_t>(std::max_element(values.begin(), values.end()) - values.begin());
}

}  // namespace

ScanProducts::ScanProducts(const Context& context, const Matrix& reference, const Matrix& run, size_t reach)
    : points(reference.rows()), channels(reference.columns()), reach(reach), cross(points, 2 * reach + 2) {
  require(points > 1 && run.rows() > 0 && run.columns() == channels, "two runs with the same channels");
  const auto scan = [&](size_t place) { return std::min(std::max(place, reach) - reach, run.rows() - 1); };
  const auto total = [](std::span<const double> row) { return std::accumulate(row.begin(), row.end(), 0.0); };
  for (size_t place = 0; place <= points + 2 * reach; ++place) {
    sums.push_back(total(run.span(scan(place))));
    squares.push_back(dotRows(run, scan(place), run, scan(place)));
    neighbours.push_back(dotRows(run, scan(place), run, scan(place + 1)));
  }
  for (size_t i = 0; i < points; ++i) {
    context.throwIfCancelled();
    referenceSums.push_back(total(reference.span(i)));
    referenceSquares.push_back(dotRows(reference, i, reference, i));
    for (size_t d = 0; d < cross.columns(); ++d) {
      cross(i, d) = channels == 1 ? referenceSums[i] * sums[i + d] : dotRows(reference, i, run, scan(i + d));
    }
  }
}

std::vector<double> bestShifts(const ScanProducts& products, const std::vector<size_t>& borders) {
  SegmentScores correlate(products);
  std::vector<double> shifts;
  for (size_t part = 1; part < borders.size(); ++part) {
    require(borders[part - 1] < borders[part] && borders[part] <= products.points, "rising borders");
    std::vector<double> scores = favouringNoShift(products, 1);
    const std::vector<double>& r = correlate(borders[part - 1], borders[part], 0, 0, scores.size());
    for (size_t d = 0; d < scores.size(); ++d) scores[d] += r[d];
    const size_t best = argMax(scores);
    double shift = shiftOf(products, best);
    if (best > 0 && best + 1 < r.size() && r[best] < 1 - kFlat) {
      const double bend = r[best - 1] - 2 * r[best] + r[best + 1];
      if (bend < 0) shift += std::clamp((r[best - 1] - r[best + 1]) / (2 * bend), -0.5, 0.5);
    }
    shifts.push_back(shift);
  }
  return shifts;
}

std::vector<double> correlationWarp(const Context& context, const ScanProducts& products, size_t segment,
                                    size_t slack, double stiffness) {
  require(segment > slack && slack > 0, "a slack below the segment's length");
  const size_t last = products.points - 1, segments = std::max<size_t>(last / segment, 1);
  const auto border = [&](size_t index) { return index * last / segments; };
  const auto width = static_cast<ptrdiff_t>(2 * products.reach + 1);
  const auto most = static_cast<ptrdiff_t>(std::min({slack, 2 * products.reach, last - 1}));
  SegmentScores correlate(products);
  std::vector<double> best = favouringNoShift(products, 1);
  std::vector<std::vector<size_t>> origins(segments, std::vector<size_t>(best.size()));
  for (size_t index = 0; index < segments; ++index) {
    std::vector<double> next(best.size(), kWorst);
    for (ptrdiff_t stretch = -most; stretch <= most; ++stretch) {
      context.throwIfCancelled();
      const auto low = static_cast<size_t>(std::max<ptrdiff_t>(-stretch, 0));
      const auto high = static_cast<size_t>(width - std::max<ptrdiff_t>(stretch, 0));
      const std::vector<double>& r = correlate(border(index), border(index + 1) + 1, stretch, low, high);
      const double share = static_cast<double>(stretch) / static_cast<double>(slack);
      const double cost = (stiffness + kTieBreak) * share * share;
      for (size_t d = low; d < high; ++d) {
        const auto to = static_cast<size_t>(static_cast<ptrdiff_t>(d) + stretch);
        if (best[d] + r[d] - cost <= next[to]) continue;
        next[to] = best[d] + r[d] - cost;
        origins[index][to] = d;
      }
    }
    best = std::move(next);
  }
  std::vector<double> warp(products.points);
  for (size_t index = segments, to = argMax(best); index-- > 0; to = origins[index][to]) {
    const double first = shiftOf(products, origins[index][to]), change = shiftOf(products, to) - first;
    const auto length = static_cast<double>(border(index + 1) - border(index));
    for (size_t i = border(index); i <= border(index + 1); ++i) {
      warp[i] = static_cast<double>(i) + first + change * static_cast<double>(i - border(index)) / length;
    }
  }
  return warp;
}

std::vector<double> dynamicWarp(const Context& context, const ScanProducts& products) {
  // Offsets move in halves of a point: by -1/2, 0, 1/2 or 1 from one reference point to the next.
  const size_t width = 4 * products.reach + 1;
  const double unit = referenceMoments(products, 0, products.points).squares / double(products.points);
  const double toll = kTieBreak * unit + std::numeric_limits<double>::min();
  const auto distance = [&](size_t i, size_t half) {
    const size_t d = half / 2, place = i + d;
    if (half % 2 == 0) return products.squares[place] - 2 * products.cross(i, d);
    return (products.squares[place] + 2 * products.neighbours[place] + products.squares[place + 1]) / 4 -
           products.cross(i, d) - products.cross(i, d + 1);
  };
  const std::vector<double> start = favouringNoShift(products, toll / kTieBreak);
  std::vector<double> best(width), next(width);
  for (size_t half = 0; half < width; ++half) best[half] = start[half / 2] - double(half % 2) * toll;
  std::vector<int8_t> moves(products.points * width);
  for (size_t i = 0; i < products.points; ++i) {
    context.throwIfCancelled();
    for (size_t half = 0; half < width; ++half) {
      double score = kWorst;
      for (const int move : {0, -1, 1, 2}) {
        const size_t from = half - static_cast<size_t>(move);
        if (from >= width || best[from] - toll * std::abs(move) <= score) continue;
        score = best[from] - toll * std::abs(move);
        moves[i * width + half] = static_cast<int8_t>(move);
      }
      next[half] = score - distance(i, half);
    }
    best.swap(next);
  }
  std::vector<double> warp(products.points);
  for (size_t i = products.points, half = argMax(best); i-- > 0;) {
    warp[i] = static_cast<double>(i) + static_cast<double>(half) / 2 - static_cast<double>(products.reach);
    half -= static_cast<size_t>(static_cast<ptrdiff_t>(moves[i * width + half]));
  }
  return warp;
}

}  // namespace curveres
