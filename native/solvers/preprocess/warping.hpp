#pragma once

#include <cstddef>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// A warp gives, for each point of the reference, the position in the run that belongs there.
namespace curveres {

// The products of each scan of a reference with the run's scans up to `reach` before and after it. Every
// search needs only these, so its cost does not grow with the channels. The run's ends are held beyond them.
struct ScanProducts {
  ScanProducts(const Context& context, const Matrix& reference, const Matrix& run, size_t reach);

  size_t points, channels, reach;
  Matrix cross;  // (i, d): reference scan i with run scan i + d - reach
  std::vector<double> referenceSums, referenceSquares;
  // At i + d: of that run scan, and of it with the next.
  std::vector<double> sums, squares, neighbours;
};

// The shift with the highest correlation for each stretch between two borders, to a fraction of a point.
std::vector<double> bestShifts(const ScanProducts& products, const std::vector<size_t>& borders);

// Correlation optimised warping (Nielsen, Carstensen and Smedsgaard, J. Chromatogr. A 1998) with free ends. A
// segment that uses all its slack pays `stiffness` in correlation.
std::vector<double> correlationWarp(const Context& context, const ScanProducts& products, size_t segment,
                                    size_t slack, double stiffness);

// Dynamic time warping within the band, with slopes from 1/2 to 2.
std::vector<double> dynamicWarp(const Context& context, const ScanProducts& products);

}  // namespace curveres
