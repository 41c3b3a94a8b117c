#pragma once

#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/error.hpp"
#include "base/matrix.hpp"

namespace curveres {

// A request or a result: plain data that any thread may hold, mirroring a JavaScript object.
class Record {
 public:
  using SharedMatrix = std::shared_ptr<Matrix>;
  // A matrix that stays in native memory; JavaScript gets a handle to it.
  struct Resident {
    std::shared_ptr<Matrix> matrix;
  };
  using Value =
      std::variant<double, std::string, std::vector<double>, SharedMatrix, Resident, std::vector<Record>>;
  struct Field;

  Record();
  Record(const Record& other);
  Record(Record&& other) noexcept;
  Record& operator=(const Record& other);
  Record& operator=(Record&& other) noexcept;
  ~Record();

  bool has(const std::string& name) const;
  double number(const std::string& name) const;
  size_t count(const std::string& name) const;
  bool flag(const std::string& name) const { return number(name) != 0; }
  const std::string& text(const std::string& name) const;
  const std::vector<double>& numbers(const std::string& name) const;
  std::vector<size_t> counts(const std::string& name) const;
  // Sent by value or as a handle.
  const Matrix& matrix(const std::string& name) const;
  // For a handle that no other job is using.
  Matrix& writable(const std::string& name) const;
  const Record& record(const std::string& name) const;
  const std::vector<Record>& records(const std::string& name) const;

  Record& set(std::string name, Value value);
  Record& setCount(std::string name, size_t count);
  Record& set(std::string name, Matrix matrix);
  Record& setResident(std::string name, Matrix matrix);

  const std::vector<Field>& fields() const { return fields_; }

 private:
  const Value* find(const std::string& name) const;
  template <class Type>
  const Type& get(const std::string& name) const;

  std::vector<Field> fields_;
};

struct Record::Field {
  std::string name;
  Value value;
};

}  // namespace curveres
