#include "addon/record.hpp"

#include <algorithm>

namespace curveres {
namespace {

size_t toCount(double value) {
  require(value >= 0 && value < 9e15, "a count");
  return static_cast<size_t>(value);
}

}  // namespace

// Out of line, where Field is complete, and compiled once.
Record::Record() = default;
Record::Record(const Record& other) = default;
Record::Record(Record&& other) noexcept = default;
Record& Record::operator=(const Record& other) = default;
Record& Record::operator=(Record&& other) noexcept = default;
Record::~Record() = default;

const Record::Value* Record::find(const std::string& name) const {
  for (const Field& field : fields_) {
    if (field.name == name) return &field.value;
  }
  return nullptr;
}

template <class Type>
const Type& Record::get(const std::string& name) const {
  const Type* value = std::get_if<Type>(find(name));
  if (value == nullptr) throw Error("INVALID_OPTION", "The native core got no usable \"" + name + "\".");
  return *value;
}

bool Record::has(const std::string& name) const { return find(name) != nullptr; }
double Record::number(const std::string& name) const { return get<double>(name); }
size_t Record::count(const std::string& name) const { return toCount(number(name)); }
const std::string& Record::text(const std::string& name) const { return get<std::string>(name); }
const std::vector<double>& Record::numbers(const std::string& name) const {
  return get<std::vector<double>>(name);
}
const std::vector<Record>& Record::records(const std::string& name) const {
  return get<std::vector<Record>>(name);
}

std::vector<size_t> Record::counts(const std::string& name) const {
  const std::vector<double>& values = numbers(name);
  std::vector<size_t> result(values.size());
  std::transform(values.begin(), values.end(), result.begin(), toCount);
  return result;
}

const Matrix& Record::matrix(const std::string& name) const { return *get<SharedMatrix>(name); }

Matrix& Record::writable(const std::string& name) const { return *get<SharedMatrix>(name); }

// A nested object is held as a list of one.
const Record& Record::record(const std::string& name) const {
  require(records(name).size() == 1, "one nested object");
  return records(name).front();
}

Record& Record::set(std::string name, Value value) {
  fields_.push_back({std::move(name), std::move(value)});
  return *this;
}

Record& Record::setCount(std::string name, size_t count) {
  return set(std::move(name), Value(static_cast<double>(count)));
}

Record& Record::set(std::string name, Matrix matrix) {
  return set(std::move(name), Value(std::make_shared<Matrix>(std::move(matrix))));
}

Record& Record::setResident(std::string name, Matrix matrix) {
  return set(std::move(name), Value(Resident{std::make_shared<Matrix>(std::move(matrix))}));
}

}  // namespace curveres
