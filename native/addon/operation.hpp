#pragma once

#include <string>

#include "addon/record.hpp"
#include "base/context.hpp"

namespace curveres {

// A native call, run on the pool. Defining one at namespace scope makes it callable by name from lib/engine.
class Operation {
 public:
  using Body = Record (*)(Context& context, const Record& request);

  Operation(const char* name, Body body) noexcept;
  static Body named(const std::string& name);

 private:
  const char* name_;
  Body body_;
  const Operation* next_;
};

}  // namespace curveres
