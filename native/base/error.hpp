#pragma once

#include <stdexcept>
#include <string>

namespace curveres {

// Reaches JavaScript as a CurveresError; `code` is one of those in lib/core/errors.ts.
class Error : public std::runtime_error {
 public:
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const { return code_; }

 private:
  const char* code_;
};

// TypeScript checks every request. This is the second line, which turns a slip there into an error.
inline void require(bool condition, const char* expectation) {
  if (!condition) throw Error("INVALID_SHAPE", std::string("The native core expected ") + expectation + ".");
}

}  // namespace curveres
