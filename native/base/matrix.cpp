#include "base/matrix.hpp"

#include <sys/mman.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <string>
#include <utility>

#include "base/error.hpp"

namespace curveres {
namespace {

constexpr size_t kHugePage = size_t{2} << 20;
constexpr double kMaxBytes = 1e15;
#ifdef __SANITIZE_ADDRESS__
// The sanitizer guards the heap, not mappings.
constexpr bool kMapLarge = false;
#else
constexpr bool kMapLarge = true;
#endif

// Rows a multiple of 4 KiB apart would all compete for the same few places in the cache.
size_t strideFor(size_t columns) {
  const size_t stride = padded(columns);
  return stride > 0 && stride % 512 == 0 ? stride + kRowAlignment : stride;
}

[[noreturn]] void refuse(size_t rows, size_t columns) {
  throw Error("TOO_LARGE", "There is not enough memory for a matrix of " + std::to_string(rows) + " x " +
                               std::to_string(columns) + ". Crop or bin the data, or free some memory.");
}

}  // namespace

Matrix::Matrix(size_t rows, size_t columns) : rows_(rows), columns_(columns), stride_(strideFor(columns)) {
  if (empty()) return;
  if (static_cast<double>(rows) * static_cast<double>(columns) * sizeof(double) > kMaxBytes) {
    refuse(rows, columns);
  }
  const size_t bytes = rows * stride() * sizeof(double);
  // Large matrices are mapped: huge pages make them far cheaper to touch, and they go straight back to the
  // system.
  const bool mapped = kMapLarge && bytes >= 2 * kHugePage;
  const size_t alignment = mapped ? kHugePage : kRowAlignment * sizeof(double);
  size_t space = (ceilDivide(bytes, alignment) + 1) * alignment;
  if (mapped) {
    allocation_ = mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (allocation_ == MAP_FAILED) refuse(rows, columns);  // NOLINT(performance-no-int-to-ptr)
    mappedBytes_ = space;
#ifdef MADV_HUGEPAGE
    madvise(allocation_, space, MADV_HUGEPAGE);
#endif
  } else {
    allocation_ = std::calloc(space, 1);
    if (allocation_ == nullptr) refuse(rows, columns);
  }
  void* start = allocation_;
  data_ = static_cast<double*>(std::align(alignment, bytes, start, space));
#ifdef __SANITIZE_ADDRESS__
  ASAN_POISON_MEMORY_REGION(static_cast<char*>(start) + bytes, space - bytes);
#endif
}

Matrix::Matrix(const Matrix& other) : Matrix(other.rows_, other.columns_) {
  std::copy(other.cells().begin(), other.cells().end(), data_);
}

Matrix& Matrix::operator=(const Matrix& other) {
  if (this == &other) return *this;
  if (!hasShape(other.rows_, other.columns_)) return *this = Matrix(other);
  std::copy(other.cells().begin(), other.cells().end(), data_);
  return *this;
}

Matrix& Matrix::operator=(Matrix&& other) noexcept {
  Matrix taken(std::move(other));
  swap(taken);
  return *this;
}

Matrix::~Matrix() {
  if (mappedBytes_ > 0) {
    munmap(allocation_, mappedBytes_);
  } else {
    std::free(allocation_);
  }
}

void Matrix::swap(Matrix& other) noexcept {
  std::swap(rows_, other.rows_);
  std::swap(columns_, other.columns_);
  std::swap(stride_, other.stride_);
  std::swap(data_, other.data_);
  std::swap(allocation_, other.allocation_);
  std::swap(mappedBytes_, other.mappedBytes_);
}

void Matrix::keepRows(size_t count) { rows_ = std::min(rows_, count); }

void Matrix::setZero() { std::fill(cells().begin(), cells().end(), 0.0); }

void Matrix::scaleRow(size_t index, double factor) {
  for (double& value : span(index)) value *= factor;
}

bool Matrix::allFinite() const {
  return std::all_of(cells().begin(), cells().end(), [](double value) { return std::isfinite(value); });
}

Matrix Matrix::transposed() const {
  constexpr size_t kTile = 32;
  Matrix result(columns_, rows_);
  for (size_t top = 0; top < rows_; top += kTile) {
    const size_t bottom = std::min(top + kTile, rows_);
    for (size_t column = 0; column < columns_; ++column) {
      for (size_t index = top; index < bottom; ++index) result(column, index) = (*this)(index, column);
    }
  }
  return result;
}

Matrix Matrix::block(size_t firstRow, size_t rows, size_t firstColumn, size_t columns) const {
  require(firstRow + rows <= rows_ && firstColumn + columns <= columns_, "a block inside its matrix");
  Matrix result(rows, columns);
  for (size_t index = 0; index < rows; ++index) {
    std::copy_n(row(firstRow + index) + firstColumn, columns, result.row(index));
  }
  return result;
}

void Matrix::setBlock(size_t firstRow, size_t firstColumn, const Matrix& source) {
  require(firstRow + source.rows_ <= rows_ && firstColumn + source.columns_ <= columns_,
          "a block inside its matrix");
  for (size_t index = 0; index < source.rows_; ++index) {
    std::copy_n(source.row(index), source.columns_, row(firstRow + index) + firstColumn);
  }
}

}  // namespace curveres
