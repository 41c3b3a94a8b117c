#include "addon/values.hpp"

#include <algorithm>

namespace curveres {
namespace {

constexpr size_t kCellsAtOnce = size_t{1} << 20;
constexpr napi_type_tag kHandleTag{0x6375727665726573, 0x6d61747269780001};

Record::Value toValue(const Napi::Value& value) {
  if (value.IsNumber() || value.IsBoolean()) return value.ToNumber().DoubleValue();
  if (value.IsString()) return value.As<Napi::String>().Utf8Value();
  if (value.IsExternal()) {
    require(heldMatrix(value) != nullptr, "a matrix that was not yet released");
    return Record::SharedMatrix(heldMatrix(value));
  }
  if (value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == napi_uint8_array) {
    const auto bytes = value.As<Napi::Uint8Array>();
    return std::string(reinterpret_cast<const char*>(bytes.Data()), bytes.ElementLength());
  }
  if (value.IsTypedArray()) {
    const Napi::Float64Array values = asDoubles(value);
    return std::vector<double>(values.Data(), values.Data() + values.ElementLength());
  }
  require(value.IsObject(), "a number, text, Float64Array, matrix or object");
  const auto object = value.As<Napi::Object>();
  std::vector<Record> records;
  if (value.IsArray()) {
    for (uint32_t index = 0; index < value.As<Napi::Array>().Length(); ++index) {
      records.push_back(toRecord(object.Get(index).ToObject()));
    }
  } else if (object.Has("shape") && object.Has("data")) {
    return std::make_shared<Matrix>(toMatrix(object));
  } else {
    records.push_back(toRecord(object));
  }
  return records;
}

Napi::Object emptyArray(Napi::Env env, const Matrix& matrix) {
  auto shape = Napi::Array::New(env, 2);
  shape.Set(0U, static_cast<double>(matrix.rows()));
  shape.Set(1U, static_cast<double>(matrix.columns()));
  auto array = Napi::Object::New(env);
  array.Set("shape", shape);
  array.Set("data", Napi::Float64Array::New(env, matrix.rows() * matrix.columns()));
  return array;
}

struct ToJavaScript {
  Napi::Env env;
  const Napi::Array& unfilled;

  Napi::Value operator()(double number) const { return Napi::Number::New(env, number); }
  Napi::Value operator()(const std::string& text) const { return Napi::String::New(env, text); }
  Napi::Value operator()(const Record::SharedMatrix& matrix) const {
    if (matrix->cells().size() <= kCellsAtOnce) return toObject(env, *matrix);
    const Napi::Object array = emptyArray(env, *matrix);
    auto entry = Napi::Object::New(env);
    entry.Set("array", array);
    entry.Set("handle", makeHandle(env, matrix));
    unfilled.Set(unfilled.Length(), entry);
    return array;
  }
  Napi::Value operator()(const Record::Resident& resident) const { return makeHandle(env, resident.matrix); }
  Napi::Value operator()(const std::vector<double>& numbers) const {
    auto values = Napi::Float64Array::New(env, numbers.size());
    std::copy(numbers.begin(), numbers.end(), values.Data());
    return values;
  }
  Napi::Value operator()(const std::vector<Record>& records) const {
    auto list = Napi::Array::New(env);
    for (const Record& record : records) list.Set(list.Length(), toObject(env, record, unfilled));
    return list;
  }
};

}  // namespace

Napi::Float64Array asDoubles(const Napi::Value& value) {
  require(value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == napi_float64_array,
          "a Float64Array");
  return value.As<Napi::Float64Array>();
}

Record toRecord(const Napi::Object& object) {
  Record record;
  const Napi::Array names = object.GetPropertyNames();
  for (uint32_t index = 0; index < names.Length(); ++index) {
    const Napi::Value value = object.Get(names.Get(index));
    if (!value.IsUndefined()) record.set(names.Get(index).ToString().Utf8Value(), toValue(value));
  }
  return record;
}

Napi::Object toObject(Napi::Env env, const Record& record, const Napi::Array& unfilled) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : record.fields())
    object.Set(name, std::visit(ToJavaScript{env, unfilled}, value));
  return object;
}

Matrix toMatrix(const Napi::Object& array) {
  const Napi::Object shape = array.Get("shape").ToObject();
  const size_t rows = shape.Get(0U).ToNumber().Uint32Value();
  const size_t columns = shape.Get(1U).ToNumber().Uint32Value();
  const Napi::Float64Array values = asDoubles(array.Get("data"));
  require(values.ElementLength() == rows * columns, "a matrix with as many values as its shape has cells");
  Matrix matrix(rows, columns);
  for (size_t row = 0; row < rows; ++row)
    std::copy_n(values.Data() + row * columns, columns, matrix.row(row));
  return matrix;
}

void copyRows(const Matrix& matrix, size_t firstRow, Napi::Float64Array values) {
  const size_t rows = matrix.empty() ? 0 : values.ElementLength() / matrix.columns();
  require(firstRow + rows <= matrix.rows(), "rows inside the matrix");
  double* target = values.Data();
  for (size_t row = 0; row < rows; ++row)
    target = std::copy_n(matrix.row(firstRow + row), matrix.columns(), target);
}

Napi::Object toObject(Napi::Env env, const Matrix& matrix) {
  const Napi::Object array = emptyArray(env, matrix);
  copyRows(matrix, 0, asDoubles(array.Get("data")));
  return array;
}

Napi::Value makeHandle(Napi::Env env, std::shared_ptr<Matrix> matrix) {
  using Held = std::shared_ptr<Matrix>;
  // NOLINTBEGIN(clang-analyzer-cplusplus.NewDeleteLeaks): the finaliser owns it
  const auto handle =
      Napi::External<Held>::New(env, new Held(std::move(matrix)), [](Napi::Env, Held* held) { delete held; });
  // NOLINTEND(clang-analyzer-cplusplus.NewDeleteLeaks)
  handle.TypeTag(&kHandleTag);
  return handle;
}

std::shared_ptr<Matrix>& heldMatrix(const Napi::Value& handle) {
  using Handle = Napi::External<std::shared_ptr<Matrix>>;
  require(handle.IsExternal() && handle.As<Handle>().CheckTypeTag(&kHandleTag), "a matrix handle");
  return *handle.As<Handle>().Data();
}

}  // namespace curveres
