#pragma once

#include <cstddef>
#include <span>

namespace curveres {

// Doubles in the widest vector. Rows start on such a boundary and are padded to one.
inline constexpr size_t kRowAlignment = 8;

constexpr size_t ceilDivide(size_t value, size_t divisor) { return (value + divisor - 1) / divisor; }
constexpr size_t padded(size_t length) { return ceilDivide(length, kRowAlignment) * kRowAlignment; }

// Row-major and zero at birth. The padding must stay zero: the kernels run over it instead of handling tails.
class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns);
  Matrix(const Matrix& other);
  Matrix(Matrix&& other) noexcept { swap(other); }
  Matrix& operator=(const Matrix& other);
  Matrix& operator=(Matrix&& other) noexcept;
  ~Matrix();

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  size_t stride() const { return stride_; }
  bool empty() const { return rows_ == 0 || columns_ == 0; }
  bool hasShape(size_t rows, size_t columns) const { return rows_ == rows && columns_ == columns; }

  double* row(size_t index) { return data_ + index * stride(); }
  const double* row(size_t index) const { return data_ + index * stride(); }
  double& operator()(size_t index, size_t column) { return row(index)[column]; }
  double operator()(size_t index, size_t column) const { return row(index)[column]; }
  std::span<double> span(size_t index) { return {row(index), columns_}; }
  std::span<const double> span(size_t index) const { return {row(index), columns_}; }
  // Every cell, padding included.
  std::span<double> cells() { return {data_, rows_ * stride()}; }
  std::span<const double> cells() const { return {data_, rows_ * stride()}; }

  // Drops the others without copying these.
  void keepRows(size_t count);
  void setZero();
  void scaleRow(size_t index, double factor);
  bool allFinite() const;
  Matrix transposed() const;
  Matrix block(size_t firstRow, size_t rows, size_t firstColumn, size_t columns) const;
  void setBlock(size_t firstRow, size_t firstColumn, const Matrix& source);

 private:
  void swap(Matrix& other) noexcept;

  size_t rows_ = 0;
  size_t columns_ = 0;
  size_t stride_ = 0;
  double* data_ = nullptr;
  void* allocation_ = nullptr;
  size_t mappedBytes_ = 0;
};

}  // namespace curveres
