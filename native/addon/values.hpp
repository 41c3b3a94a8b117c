#pragma once

#include <napi.h>

#include <memory>

#include "addon/record.hpp"

// Copies between JavaScript values and records. A job never reads JavaScript's memory, so a buffer that is
// changed or transferred in mid-fit cannot harm it.
namespace curveres {

Record toRecord(const Napi::Object& object);
// A large matrix is left unfilled, and listed in `unfilled` as { array, handle } to be copied in slices.
Napi::Object toObject(Napi::Env env, const Record& record, const Napi::Array& unfilled);
Matrix toMatrix(const Napi::Object& array);
Napi::Object toObject(Napi::Env env, const Matrix& matrix);

// As many whole rows as `values` holds.
void copyRows(const Matrix& matrix, size_t firstRow, Napi::Float64Array values);

// A handle keeps a matrix in native memory until it is released or collected. Running jobs share the
// ownership.
Napi::Value makeHandle(Napi::Env env, std::shared_ptr<Matrix> matrix);
std::shared_ptr<Matrix>& heldMatrix(const Napi::Value& handle);

Napi::Float64Array asDoubles(const Napi::Value& value);

}  // namespace curveres
